//! The part that each column plays, and the rows that are used.

use super::*;

const PEOPLE: &str = "id,age,town,note,Pay\n1,30,Rome,a,10\n2,40,Bern,b,NA\n\
    3,50,Oslo,,30\n4,?,Rome,d,40\n\
                      5,70,Bern,e,50\n6,80,Oslo,f,60\n";

#[test]
fn text_becomes_indicators_and_names_are_left_out() {
    let data = load(PEOPLE, "");
    assert_eq!(
        data.schema.feature_names(),
        ["age", "town=Oslo", "town=Rome"]
    );
    assert_eq!(
        rows(&data),
        [
            [30., 0., 1., 10.],
            [50., 1., 0., 30.],
            [70., 0., 0., 50.],
            [80., 1., 0., 60.]
        ]
    );
    assert_eq!(data.summary, "a comma-separated table, target `Pay`");
    assert_noted(&data.notices, "`note` left out");
    assert_noted(&data.notices, "2 rows with a missing value");
}

#[test]
fn indicators_may_outnumber_the_columns_or_vanish() {
    let data = load("c,k,y\nd,k,1\nc,k,2\nb,k,3\na,k,4\n", "--categorical c");
    assert_eq!(
        rows(&data),
        [
            [0., 0., 1., 1.],
            [0., 1., 0., 2.],
            [1., 0., 0., 3.],
            [0., 0., 0., 4.]
        ]
    );
    assert_eq!(
        rows(&load("k,x,y\nk,5,1\nk,6,2\n", "")),
        [[5., 1.], [6., 2.]]
    );
}

#[test]
fn a_level_seen_only_in_a_dropped_row_has_no_feature() {
    let data = load("c,y\na,\nb,1\nc,2\nb,3\nc,4\nb,5\n", "");
    assert_eq!(data.schema.feature_names(), ["c=c"]);
}

#[test]
fn columns_match_exactly_then_in_any_case_then_by_number() {
    let text = "a,A,1,Bb\n1,2,3,4.5\n5,6,7,8.5\n";
    for (name, first) in [("a", 1.), ("A", 2.), ("1", 3.), ("bB", 4.5), ("2", 2.)] {
        assert_eq!(
            load(text, &format!("--target {name}")).target.values[0],
            first,
            "{name}"
        );
    }
    assert_refused(
        PEOPLE,
        "--target twon",
        &["--target", "did you mean `town`?"],
    );
    assert_refused(PEOPLE, "--ignore 6", &["no column 6", "1 to 5"]);
    assert_refused("ab,AB\n1,2\n", "--target Ab", &["`ab` or `AB`"]);
}

#[test]
fn the_default_target_is_the_last_column_in_use() {
    let data = load(
        "x,y,w,z\n1,2,3,9\n4,5,0,9\n6,7,0.5,9\n",
        "--weights w --ignore z",
    );
    assert_eq!(rows(&data), [[1., 2.], [6., 7.]]);
    assert_eq!(data.weights, Some(vec![3., 0.5]));
    assert_noted(&data.notices, "1 row of weight 0");
}

#[test]
fn bad_weights_and_clashing_options_are_refused() {
    assert_refused(
        "x,w,y\n1,1,2\n3,-2,4\n",
        "--weights w",
        &["line 3", "`-2`", "`w`", "negative"],
    );
    assert_refused("x,w,y\n1,0,2\n", "--weights w", &["no row has a weight"]);
    assert_refused(PEOPLE, "--target age --ignore age", &["both"]);
    assert_refused(PEOPLE, "--target age --weights age", &["both"]);
    assert_refused(PEOPLE, "--sheet 1", &["--sheet does not apply"]);
    assert_refused("x,y\n1,2\n", "--ignore x,y", &["no column is left"]);
}

#[test]
fn row_labels_are_known_by_their_header() {
    for header in [
        "id,x,y",
        ",x,y",
        "x,y",
        "Unnamed: 0,x,y",
        "INDEX,x,y",
        "\"rownames\",x,y",
    ] {
        assert_eq!(
            rows(&load(format!("{header}\n1,2,3\n2,4,5\n"), "")),
            [[2., 3.], [4., 5.]],
            "{header}"
        );
    }
    assert_eq!(
        rows(&load("id,x\n1,2\n0,4\n", "--target id")),
        [[2., 1.], [4., 0.]]
    );
}

#[test]
fn a_stray_word_is_named_wherever_it_is() {
    for place in [0, 1, 1500, 1999] {
        let cell = |t| {
            if t == place {
                "oops".into()
            } else {
                format!("{}", t % 5)
            }
        };
        let text = format!(
            "x,y\n{}",
            (0..2000)
                .map(|t| format!("{},{t}\n", cell(t)))
                .collect::<String>()
        );
        assert_refused(
            &text,
            "",
            &[&format!("line {}:", place + 2), "`x`", "`oops`"],
        );
        assert_eq!(load(&text, "--missing oops").matrix.rows(), 1999);
        assert_eq!(load(&text, "--categorical x").matrix.columns(), 5);
    }
}

#[test]
fn a_column_that_turns_to_text_late_is_text() {
    let cell = |t: usize| ["2", "10", "more"][t / 1200];
    let data = load(
        format!(
            "doors,y\n{}",
            (0..3600)
                .map(|t| format!("{},{t}\n", cell(t)))
                .collect::<String>()
        ),
        "",
    );
    assert_eq!(data.schema.feature_names(), ["doors=10", "doors=more"]);
    assert_eq!(
        [0, 1200, 2400].map(|t| dense(&data.matrix)[t].clone()),
        [[0., 0.], [1., 0.], [0., 1.]]
    );
}

#[test]
fn every_word_for_missing_drops_its_row() {
    let text = "x,y\n,1\nNA,1\nn/a,1\nNaN,1\nNULL,1\n?,1\n#N/A,1\n-999.0,1\n2,3\n";
    assert_eq!(
        rows(&load(text, "--missing -999 --missing-values drop")),
        [[2., 3.]]
    );
    assert_noted(
        &load("x,e,y\n1,,2\n3,,4\n", "").notices,
        "`e` left out (empty)",
    );
    assert_refused(
        "a,b,y\n1,,2\n,3,4\n",
        "--missing-values drop",
        &["every row has a missing value"],
    );
}

#[test]
fn labels_are_sorted_and_keep_their_first_spelling() {
    let data = load("x,y\n1,Yes\n2,no\n3,YES\n4,No\n", "");
    assert_eq!(
        (label_texts(&data), &data.target.values[..]),
        (vec!["no", "Yes"], &[1., 0., 1., 0.][..])
    );
    assert!(data.target.is_text);
    assert_eq!(
        label_texts(&load("x,y\n1,+1\n2,-1\n3,1.0\n,7\n", "")),
        ["-1", "+1"]
    );
    let many: String = (0..=Target::MOST_LABELS)
        .map(|t| format!("{t}\n"))
        .collect();
    assert!(load(many, "").target.labels.is_empty());
    assert!(
        is_label("+1", "1.0")
            && is_label(" yes", "YES")
            && is_label("-0", "0")
            && !is_label("1", "-1")
    );
}

#[test]
fn levels_ignore_case_unless_declared() {
    let text = "c,y\na,1\nA,2\nb,3\nb,4\n";
    assert_eq!(load(text, "").schema.feature_names(), ["c=b"]);
    assert_eq!(
        load(text, "--categorical c").schema.feature_names(),
        ["c=a", "c=b"]
    );
}

#[test]
fn dates_are_left_out() {
    let forms = [
        "2024-03-01",
        "1/3/24",
        "01.03.2024",
        "1 Mar 2024",
        "2024-03-01T10:00:00Z",
        "12:30",
        "2024-03",
        "2024Q1",
    ];
    for date in forms {
        let data = load(
            format!("when,x,y\n{date},1,2\n{date},3,4\n{date},5,6\n"),
            "",
        );
        assert_eq!(data.schema.feature_names(), ["x"], "{date}");
        assert_noted(&data.notices, "`when` left out (dates");
    }
    assert_eq!(
        load("age,y\n10-19,1\n20-29,2\n10-19,3\n20-29,4\n", "")
            .schema
            .feature_names(),
        ["age=20-29"]
    );
    assert_refused(
        "x,when\n1,2024-03-01\n2,2024-03-02\n",
        "",
        &["holds dates", "--target"],
    );
}

#[test]
fn bad_rows_are_refused_with_their_physical_line() {
    assert_refused(
        "x,y\n\n# c\n1,2\ninf,3\n",
        "",
        &["line 5", "`inf`", "finite"],
    );
    assert_refused("1e999,2\n3,4\n5,6\n", "", &["line 1", "finite"]);
    assert_refused(
        "x,n,y\n1,\"a\nb\",2\n3,c,4\n5,6\n",
        "",
        &["line 5", "2 cells", "3 columns"],
    );
    assert_refused("x,y\n1,2\n3,4,5\n6,7\n", "", &["line 3", "3 cells"]);
    assert_refused("1,2\n3,4,5\n6,7,8\n", "", &["line 1", "2 cells"]);
    assert_refused("a,b,c\n1,2\n3,4\n", "", &["line 2", "2 cells"]);
    assert_refused(
        "a,b,c\n1,5,2,5,3,5\n1,5,2,5,3,5\n",
        "",
        &["line 2", "header"],
    );
    assert_refused("n,y\na,1\n\"b,2\nc,3\n\"d,4\n", "", &["line 3", "quote"]);
    assert_refused("x,y\n", "", &["no rows"]);
    assert_refused(" \n\n", "", &["empty"]);
    assert_refused("# nothing\n", "", &["no rows"]);
    assert_refused("x,y\n1,2\n3,\0\n", "", &["line 3", "binary"]);
    assert_refused((1..=255).collect::<Vec<u8>>(), "", &["binary"]);
}

#[test]
fn messages_do_not_pass_on_escapes() {
    assert_refused(
        "\x1b[2J,y\n1,2\n\x1b[H,3\n4,5\n",
        "",
        &["\\u{1b}[2J", "\\u{1b}[H"],
    );
}

#[test]
fn features_are_found_by_name_level_or_number() {
    let schema = load(PEOPLE, "").schema;
    let found = ["age", "TOWN", "town=Rome", "3"].map(|name| schema.features_of(name).unwrap());
    assert_eq!(found, [0..1, 1..3, 2..3, 1..3]);
    assert_says(schema.features_of("pay"), &["target"]);
    assert_says(schema.features_of("town=Bern"), &["first level"]);
    assert_says(schema.features_of("agee"), &["did you mean `age`"]);
    let schema = Schema::Libsvm {
        index_base: 1,
        features: 3,
    };
    assert_eq!(schema.features_of("3"), Ok(2..3));
    assert_says(schema.features_of("0"), &["1 to 3"]);
}

#[test]
fn presets_take_numbers_and_either_kind_of_list() {
    let preset =
        "target = 3\nignore = 'a, b'\ncategorical = ['c', 4]\nheader = false\ndecimal = 'comma'";
    let options: ReadOptions = toml::from_str(preset).unwrap();
    assert_eq!(
        options,
        flags("--target 3 --ignore a,b --categorical c,4 --header=no --decimal comma")
    );
    assert_eq!(toml::to_string(&flags("")).unwrap(), "");
    assert_eq!(
        serde_json::from_value::<ReadOptions>(serde_json::to_value(&options).unwrap()).unwrap(),
        options
    );
}
