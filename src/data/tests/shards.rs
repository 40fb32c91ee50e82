//! Shards put into one schema give the rows of the whole.

use super::*;

fn joined(shards: &[Dataset]) -> Vec<Vec<f64>> {
    let schema = Schema::merged(
        &shards
            .iter()
            .map(|shard| shard.schema.clone())
            .collect::<Vec<_>>(),
    )
    .unwrap();
    shards
        .iter()
        .flat_map(|shard| rows(&shard.clone().conform(&schema).unwrap()))
        .collect()
}

#[test]
fn libsvm_shards_differ_in_width_and_base() {
    let parts = ["1 1:1 5:2\n", "2 0:3 2:4\n", "3 2:5\n"];
    assert_eq!(
        joined(&parts.map(|part| load(part, ""))),
        rows(&load(parts.concat(), ""))
    );
}

#[test]
fn table_shards_differ_in_levels() {
    let parts = [
        "c,1,2\nd,3,4\nc,5,6\nd,7,8\n",
        "B,1,2\nb,3,4\n",
        "a,1,2\nC,3,4\na,5,6\nC,7,8\n",
    ];
    let whole = load(format!("k,x,y\n{}", parts.concat()), "");
    assert_eq!(
        joined(&parts.map(|part| load(format!("k,x,y\n{part}"), ""))),
        rows(&whole)
    );
}

#[test]
fn disagreements_are_named() {
    let merged =
        |other: &str| Schema::merged(&[load("x,y\n1,2\n", "").schema, load(other, "").schema]);
    assert_says(merged("z,y\n1,2\n"), &["shard 1", "`x`"]);
    assert_says(merged("x,z,y\n1,2,3\n"), &["`z`"]);
    assert_says(merged("x,y\na,2\na,3\n"), &["`x`", "--categorical"]);
    assert_says(merged("x,t\n1,2\n"), &["target"]);
    assert_says(merged("1 1:1\n"), &["LIBSVM"]);
}
