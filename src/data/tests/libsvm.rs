//! LIBSVM's forms and faults.

use super::*;

#[test]
fn comments_query_ids_any_order_and_bare_labels() {
    let data = load(
        "# made by me\n+1 qid:7 3:0.5 1:-2 # why\r\n\n-1\n  +1\t2:1e1#x\n",
        "",
    );
    assert_eq!(
        rows(&data),
        [[-2., 0., 0.5, 1.], [0., 0., 0., -1.], [0., 10., 0., 1.]]
    );
    assert_eq!(
        data.schema,
        Schema::Libsvm {
            index_base: 1,
            features: 3
        }
    );
    assert_eq!(label_texts(&data), ["-1", "+1"]);
}

#[test]
fn index_zero_sets_the_base() {
    assert_eq!(
        rows(&load("1 1:5\n2 0:6\n", "")),
        [[0., 5., 1.], [6., 0., 2.]]
    );
    assert_eq!(rows(&load("1 1:5\n", "--index-base 0")), [[0., 5., 1.]]);
    assert_refused("1 1:5\n2 0:6\n", "--index-base 1", &["line 2", "index 0"]);
    assert_refused("1 1:5\n", "--index-base 2", &["0 or 1"]);
}

#[test]
fn labels_may_be_words() {
    assert_eq!(
        label_texts(&load("spam 1:1\nham 2:1\nSpam 1:2\n", "")),
        ["ham", "spam"]
    );
}

#[test]
fn a_bad_row_is_named() {
    for (row, cause) in [
        ("1 2:1 2:3", "index 2 is repeated"),
        ("1 2:1 1:1 2:3", "index 2 is repeated"),
        ("1 4000000000:1", "above the limit"),
        ("1 99999999999999999999999:1", "above the limit"),
        ("1 -1:1", "whole number"),
        ("1 1:inf", "`inf`"),
        ("1 1:nan", "`nan`"),
        ("1 1:2x", "`2x`"),
        ("1 1:", "no value"),
        ("1 1:1 7", "`7` is not"),
        ("1:1 2:1", "no label"),
        ("nan 1:1", "no label"),
        ("x 1:1", "`x`"),
        ("1,2 1:1", "list"),
    ] {
        assert_refused(format!("1 1:1\n{row}\n"), "", &["line 2", cause]);
    }
    assert_refused("1 4000000000:1\n", "", &["line 1", "above the limit"]);
}

#[test]
fn options_for_tables_do_not_apply() {
    assert_refused(
        "1 1:1\n",
        "--target 1",
        &["--target does not apply to a LIBSVM file"],
    );
}

#[test]
fn times_are_not_pairs() {
    assert_eq!(
        rows(&load("2024-01-01 10:30,1,2\n2024-01-01 10:31,3,4\n", "")),
        [[1., 2.], [3., 4.]]
    );
    assert_eq!(
        rows(&load("1 10:30 2\n3 10:31 4\n", "--delimiter space")),
        [[1., 2.], [3., 4.]]
    );
}
