//! A signal's own years or dates, in what `fit` prints.

use crate::support::*;

/// The cells of each line below the fit's two lines of summary, parted by single spaces.
fn stretches(ran: &Ran) -> Vec<String> {
    let tidy = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    ran.out.lines().skip(3).map(tidy).collect()
}

#[test]
fn the_nile_falls_after_1898() {
    let lines = stretches(&Folder::new().succeed("fit nile --mu-ratio 0.5"));
    assert_eq!(lines[0], "points year level");
    assert!(lines[1].starts_with("1 … 28 1871 … 1898 "), "{lines:?}");
    assert!(lines[2].starts_with("29 … 100 1899 … 1970 "), "{lines:?}");
}

#[test]
fn points_with_no_value_keep_their_dates_and_change_no_number() {
    let dated =
        "date,value\n2020-01-30,1\n2020-01-31,\n2020-02-01,1\n2020-02-02,NA\n2020-02-03,9\n";
    let folder = Folder::with("dated.csv", dated);
    let lines = stretches(&folder.succeed("fit dated.csv --mu 0"));
    assert_eq!(
        lines[1..],
        ["1 … 4 2020-01-30 … 2020-02-02 1", "5 2020-02-03 9"]
    );

    folder.write("bare.csv", "value\n1\n1\n9\n");
    let dated = folder.json("fit dated.csv");
    let bare = folder.json("fit bare.csv");
    assert_eq!(dated["objective"], bare["objective"]);
    for (point, observed) in [("1", "1"), ("4", "2"), ("5", "3")] {
        assert_eq!(coefficient(&dated, point), coefficient(&bare, observed));
    }
}
