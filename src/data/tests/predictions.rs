//! Files lined up with a saved schema.

use super::*;

const TRAIN: &str = "a,c,y,b\n1,u,0,2\n3,v,1,4\n5,u,0,6\n7,v,1,8\n";

fn align(train: &str, options: &str, text: &str) -> crate::error::Result<Aligned> {
    read_like(&source(text), &load(train, options).schema, &flags(""))
}

#[test]
fn columns_match_by_name_and_every_row_is_kept() {
    let aligned = align(
        TRAIN,
        "--target y",
        "B,extra,c,a,y\n2,?,V,1,+1\n4,x,new,3,\n,x,u,5,0\n,,,,\n",
    )
    .unwrap();
    assert_eq!(dense(&aligned.matrix)[..2], [[1., 1., 2.], [3., 0., 4.]]);
    assert_eq!(aligned.complete, [true, true, false, false]);
    assert_eq!(
        aligned.target,
        Some(vec![Some("+1".into()), None, Some("0".into()), None])
    );
    assert_noted(&aligned.notices, "`new`");
}

#[test]
fn without_a_header_columns_match_by_position() {
    for (text, has_target) in [
        ("1,v,0,2\n", true),
        ("1,v,2\n", false),
        ("a,c,b\n1,v,2\n", false),
    ] {
        for (train, options) in [(TRAIN, "--target y"), (&TRAIN[8..], "--target 3")] {
            let aligned = align(train, options, text).unwrap();
            assert_eq!(
                (dense(&aligned.matrix), aligned.target.is_some()),
                (vec![vec![1., 1., 2.]], has_target)
            );
        }
    }
    assert_says(
        align(TRAIN, "--target y", "1,2\n"),
        &["2 columns", "position"],
    );
}

#[test]
fn what_the_model_needs_is_named() {
    assert_says(
        align(TRAIN, "--target y", "a,c\n1,u\n"),
        &["needs column `b`"],
    );
    assert_says(
        align(TRAIN, "--target y", "a,c,b\n1,u,2\n1,u,two\n"),
        &["line 3", "`b`", "`two`"],
    );
    assert_says(align(TRAIN, "", "1 1:1\n"), &["LIBSVM"]);
    assert_says(align("1 1:1\n", "", TRAIN), &["table"]);
}

#[test]
fn unseen_indices_have_no_effect() {
    let aligned = align("1 1:1 2:1\n", "", "1 2:5 9:1\n1:3 3:1\n-1\n").unwrap();
    assert_eq!(dense(&aligned.matrix), [[0., 5.], [3., 0.], [0., 0.]]);
    assert_eq!(
        aligned.target,
        Some(vec![Some("1".into()), None, Some("-1".into())])
    );
    assert_noted(&aligned.notices, "2 values");
    let aligned = align("1 0:1 2:1\n", "", "1:7\n").unwrap();
    assert_eq!(
        (dense(&aligned.matrix), aligned.target),
        (vec![vec![0., 7., 0.]], None)
    );
}

#[test]
fn a_damaged_schema_does_not_panic() {
    let extremes = [0, 1, 2, usize::MAX];
    for (a, b) in extremes.into_iter().flat_map(|a| extremes.map(|b| (a, b))) {
        let column = |position, levels| Column {
            fill: None,
            name: "a".into(),
            position,
            levels,
        };
        let mut schemas = vec![Schema::Libsvm {
            index_base: a,
            features: b,
        }];
        for columns in [
            vec![],
            vec![column(a, Some(vec![]))],
            vec![column(a, None), column(b, None)],
        ] {
            for header in [false, true] {
                schemas.push(Schema::Table {
                    header,
                    width: b,
                    target: a.to_string(),
                    columns: columns.clone(),
                });
            }
        }
        for (schema, text) in schemas
            .iter()
            .flat_map(|schema| ["1 1:1\n", "a,y\n1,2\n", "1\n", "1,2\n"].map(|text| (schema, text)))
        {
            if let Ok(aligned) = read_like(&source(text), schema, &flags("")) {
                assert_eq!(
                    (aligned.matrix.rows(), aligned.matrix.columns()),
                    (1, schema.features())
                );
            }
        }
    }
}
