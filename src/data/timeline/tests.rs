use super::Timeline;
use crate::data::{ReadOptions, Source, read};
use std::sync::Arc;

fn find(text: &str, ignore: &[&str]) -> Option<Arc<Timeline>> {
    let source = Source::Memory {
        name: "data".into(),
        bytes: text.as_bytes().to_vec().into(),
    };
    let options = ReadOptions {
        ignore: Some(ignore.iter().map(|name| name.to_string()).collect()),
        ..ReadOptions::default()
    };
    read(&source, &options).unwrap().timeline
}

/// The timeline of a signal whose ignored first column holds `cells`, which are parted by bars.
fn column(cells: &str) -> Option<Arc<Timeline>> {
    let rows: String = cells.split('|').map(|cell| format!("{cell};7\n")).collect();
    find(&format!("when;value\n{rows}"), &["when"])
}

/// The labels of the ticks over the whole of a column, parted by bars.
fn ticks(cells: &str, most: usize) -> String {
    let timeline = column(cells).unwrap();
    let last = timeline.positions.len() - 1;
    let ticks = timeline.ticks(timeline.position(0), timeline.position(last), most);
    let labels: Vec<String> = ticks.into_iter().map(|(_, label)| label).collect();
    labels.join("|")
}

#[test]
fn dates_are_read_however_they_are_written() {
    // The days are from Python's `datetime`: 1 March 2020 is 18,322 days after 1 January 1970.
    let columns = [
        ("2020-02-28|2020-03-01", 18_322.0, "2020-03-01"),
        ("28/02/2020|01/03/2020", 18_322.0, "2020-03-01"),
        ("2/28/2020|3/1/2020", 18_322.0, "2020-03-01"),
        ("28.02.2020|01.03.2020", 18_322.0, "2020-03-01"),
        ("20200228|20200301", 18_322.0, "2020-03-01"),
        ("Feb 28, 2020|Mar 1, 2020", 18_322.0, "2020-03-01"),
        ("28 February 2020|1 March 2020", 18_322.0, "2020-03-01"),
        ("2020-02|2020-03", 18_322.0, "2020-03"),
        ("Feb 2020|Mar 2020", 18_322.0, "2020-03"),
        ("2001-04|2001-05", 11_443.0, "2001-05"),
        ("2019Q4|2020Q1", 18_262.0, "2020Q1"),
        ("1969-12-30|1969-12-31", -1.0, "1969-12-31"),
        (
            "2020-03-01|2020-03-01 06:00:00",
            18_322.25,
            "2020-03-01 06:00",
        ),
        (
            "2020-03-01T01:00:05Z|2020-03-01T12:00:00Z",
            18_322.5,
            "2020-03-01 12:00:00",
        ),
        (
            "2/28/2020 1:00 AM|3/1/2020 6:00 PM",
            18_322.75,
            "2020-03-01 18:00",
        ),
        (
            "2020-03-01T06:00+02:00|2020-03-01T05:00-05:00",
            18_322.5,
            "2020-03-01T05:00-05:00",
        ),
        ("05:59:59.5|06:00:00.0", 0.25, "06:00:00.0"),
        ("1871.0|1872.50", 1872.5, "1872.50"),
    ];
    for (cells, position, label) in columns {
        let timeline = column(cells).unwrap_or_else(|| panic!("{cells}"));
        assert_eq!(timeline.position(1), position, "{cells}");
        assert_eq!(timeline.label(1), label, "{cells}");
    }
}

#[test]
fn a_date_that_could_be_either_way_round_keeps_its_spelling() {
    let timeline = column("01/11/2019|01/12/2019|01/01/2020").unwrap();
    assert_eq!(timeline.position(1) - timeline.position(0), 30.0);
    assert_eq!(timeline.label(1), "01/12/2019");
}

#[test]
fn a_column_that_does_not_increase_throughout_is_no_timeline() {
    for cells in [
        "3|2|1",
        "1|2|2",
        "1||3",
        "2020-01-02|2020-01-01",
        "2020-02-28|2020-02-30",
        "a1|a2",
    ] {
        assert!(column(cells).is_none(), "{cells}");
    }
    assert!(find("year,x,y\n1990,4,1\n1991,2,5\n", &["year"]).is_none());
}

#[test]
fn dates_come_before_years_and_times_and_those_before_a_counter() {
    let text = "id,depth,time_s,when,day,y\n\
        1,5,0,1990,2020-01-30,4\n2,9,1,1991,2020-01-31,2\n3,20,2,1992,2020-02-01,3\n";
    let mut names: Vec<&str> = vec!["id", "depth", "time_s", "when", "day"];
    while let Some(&expected) = names.last() {
        let cut = |line: &str| {
            let cells: Vec<&str> = line.split(',').collect();
            format!("{},{}\n", cells[..names.len()].join(","), cells[5])
        };
        let text: String = text.lines().map(cut).collect();
        assert_eq!(find(&text, &names).unwrap().name(), expected);
        names.pop();
    }
}

#[test]
fn a_long_signal_keeps_its_dates_past_rows_that_are_left_out() {
    let first = jiff::civil::date(1800, 1, 1);
    let days = first.series(jiff::Span::new().days(1)).take(70_000);
    let row = |(t, day)| format!("{day},{}\n", if t % 10 == 1 { "NA" } else { "3" });
    let rows: String = days.enumerate().map(row).collect();
    let timeline = find(&format!("date,value\n{rows}"), &[]).unwrap();
    assert_eq!(timeline.label(1), "1800-01-03");
    assert_eq!(timeline.label(62_999), "1991-08-27");
}

#[test]
fn ticks_are_round_and_suit_the_span() {
    let cases = [
        ("1871|1970", 5, "1880|1900|1920|1940|1960"),
        ("1999|2001", 9, "1999|2000|2001"),
        ("-0.1|0.3", 5, "-0.1|0.0|0.1|0.2|0.3"),
        ("1e-9|3.5e-9", 3, "1e-9|2e-9|3e-9"),
        ("1871-03-02|1970-01-05", 4, "1875|1900|1925|1950"),
        ("2019-10-15|2020-08-20", 4, "Jan 2020|Apr 2020|Jul 2020"),
        ("2020-01|2020-02", 40, "Jan 2020|Feb 2020"),
        ("2020-01-01|2020-01-30", 5, "Jan 6|Jan 13|Jan 20|Jan 27"),
        ("2020-01-30|2020-02-01", 20, "Jan 30|Jan 31|Feb 1"),
        (
            "2020-01-01 17:10|2020-01-02 12:00",
            4,
            "18:00|Jan 2|06:00|12:00",
        ),
        ("09:00:10|09:01:00", 3, "09:00:30|09:01:00"),
    ];
    for (cells, most, expected) in cases {
        assert_eq!(ticks(cells, most), expected, "{cells}");
    }
}

#[test]
fn any_range_gets_ticks_that_fit_it() {
    let ends = [
        f64::NAN,
        -1e308,
        -3e6,
        -0.4,
        0.0,
        1e-320,
        0.7,
        18_322.3,
        19_000.0,
        1e300,
        f64::INFINITY,
    ];
    for cells in [
        "1|2",
        "0.5|1",
        "2020-01|2020-02",
        "2020-01-01 01:00|2020-01-02",
    ] {
        let timeline = column(cells).unwrap();
        for (low, high) in ends.iter().flat_map(|&low| ends.map(|high| (low, high))) {
            for most in [0, 1, 2, 7] {
                let ticks = timeline.ticks(low, high, most);
                let margin = 1e-4 * (high - low).max(1.0);
                let is_inside =
                    |(at, _): &(f64, String)| (low - margin..=high + margin).contains(at);
                assert!(
                    ticks.len() <= most && ticks.iter().all(is_inside),
                    "{low:?} {high:?} {ticks:?}"
                );
                assert!(ticks.is_sorted_by(|(a, _), (b, _)| a < b));
            }
        }
    }
}
