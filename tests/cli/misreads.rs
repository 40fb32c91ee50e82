//! Files that look like one thing and are another.

use crate::support::*;

fn features_with(name: &str, value: impl Fn(usize) -> f64, options: &str) -> (f64, String) {
    let row = |t: usize| vec![noise(t, 0), value(t), noise(t, 0) + noise(t, 1)];
    let folder = Folder::with("data", table(&format!("a,{name},y"), 20, row));
    let ran = folder.succeed(&format!("fit data --json {options}"));
    (number(&ran.json()["features"]), ran.err)
}

#[test]
fn counters_and_identifiers_are_not_features_unless_asked_for() {
    let count = |t: usize| (t + 1) as f64;
    let scattered = |t: usize| (1000 + t * 7919 % 997) as f64;
    let counters: [(&str, &dyn Fn(usize) -> f64); 5] = [
        ("OrderId", &count),
        ("customer_id", &scattered),
        ("ID number", &scattered),
        ("Row No.", &|t| (t + 501) as f64),
        ("n", &count),
    ];
    for (name, value) in counters {
        let (features, said) = features_with(name, value, "");
        assert!(
            features == 1.0 && said.contains(name) && said.contains("--numeric"),
            "{said}"
        );
    }
    let features: [(&str, &dyn Fn(usize) -> f64); 5] = [
        ("Temperature", &count),
        ("year", &|t| (2000 + t) as f64),
        ("key_rate", &scattered),
        ("price index", &scattered),
        ("shop_id", &|t| (t % 3) as f64),
    ];
    for (name, value) in features {
        assert_eq!(features_with(name, value, "").0, 2.0, "{name}");
    }
    assert_eq!(features_with("OrderId", count, "--numeric OrderId").0, 2.0);
}

#[test]
fn na_among_codes_is_questioned_and_can_be_a_level() {
    let line = |t: usize| {
        format!(
            "{},{:?},{:?}\n",
            ["NA", "EU", "AS"][t % 3],
            noise(t, 0),
            noise(t, 1)
        )
    };
    let folder = Folder::with(
        "data",
        format!("region,a,y\n{}", (0..30).map(line).collect::<String>()),
    );
    assert!(folder.succeed("fit data").err.contains("--not-missing NA"));
    assert_eq!(
        folder.json("fit data --not-missing NA --model m.json")["rows"],
        30
    );
    let predictions = records(&folder.succeed("predict m.json data").out);
    assert!(predictions[0].number("prediction").is_finite());
    let as_target = folder.succeed("fit data --target region").err;
    assert!(as_target.contains("--not-missing NA"), "{as_target}");
}

#[test]
fn a_spreadsheet_s_errors_are_missing_values() {
    for error in ["#DIV/0!", "#VALUE!", "#REF!", "Err:502"] {
        let rows = table("a,y", 12, |t| vec![noise(t, 0), noise(t, 1)]);
        let folder = Folder::with("data", format!("{rows}{error},1\n2,{error}\n"));
        let ran = folder.succeed("fit data --json");
        assert!(
            ran.json()["rows"] == 12 && ran.err.contains("2 error values"),
            "{}",
            ran.err
        );
    }
}

#[test]
fn a_format_that_is_not_read_is_refused_by_its_name() {
    let files = [
        (
            "%%MatrixMarket matrix coordinate real general\n3 2 2\n1 1 0.5\n2 2 4\n",
            "Matrix Market",
        ),
        (
            "version https://git-lfs.github.com/spec/v1\noid sha256:ab12\nsize 48213\n",
            "Git LFS",
        ),
        (
            "\n<!DOCTYPE html>\n<html><body>1,2</body></html>\n",
            "web page",
        ),
        ("<?xml version=\"1.0\"?>\n<rows/>\n", "XML"),
        (
            "[\n {\"a\": 1, \"y\": 2},\n {\"a\": 2, \"y\": 3}\n]\n",
            "JSON",
        ),
        ("{\"a\": 1, \"y\": 2}\n{\"a\": 2, \"y\": 3}\n", "JSON"),
        (
            "CREATE TABLE t (a, y);\nINSERT INTO t VALUES (1, 2);\n",
            "SQL",
        ),
        ("[1, 2]\n[2, 3]\n", "JSON"),
        ("| a | y |\n|---|---|\n| 1 | 2 |\n", "Markdown"),
        (
            "1 |f size:0.87 colour=red\n-1 |f size:1.36 colour=red\n",
            "Vowpal Wabbit",
        ),
    ];
    for (content, name) in files {
        let folder = Folder::with("data.csv", content);
        folder.refuses("fit data.csv", &["data.csv", name]);
        folder.refuses("run data.csv --stream", &[name]);
    }
    for title in ["Create table of results", r#"{"run": 3}"#] {
        let titled = Folder::with(
            "data",
            format!(
                "{title}\n{}",
                table("a,b,y", 9, |t| (0..3).map(|j| noise(t, j)).collect())
            ),
        );
        assert_eq!(titled.json("fit data")["rows"], 9);
    }
    let bars = Folder::with("data", "1 | 2 | 3\n2 | 1 | 5\n4 | 0 | 6\n");
    assert_eq!(bars.json("fit data")["features"], 2);
}

#[test]
fn a_run_that_was_recorded_in_format_1_reads_what_it_read_then() {
    // The table has a counter, and a hole in two rows of three.
    let folder = Folder::with(
        "orders.csv",
        include_str!("../fixtures/first-reading/orders.csv"),
    );
    folder.write(
        "run.toml",
        include_str!("../fixtures/first-reading/run.toml"),
    );
    folder.write("state", include_bytes!("../fixtures/first-reading/state"));
    let recorded = records(include_str!("../fixtures/first-reading/trace.csv"));
    let objective = recorded.last().unwrap().number("objective");
    let resumed = "orders.csv --variants drs --iters 5 --checkpoint state --resume";
    // Twice, since the first leaves a checkpoint and an export of today's format.
    for source in [
        "run.toml --export again",
        "again/run.toml",
        resumed,
        resumed,
    ] {
        assert_close(folder.ends(source)[0].number("objective"), objective, 1e-12);
    }
    let today = folder.json("fit orders.csv");
    assert!(today["rows"] == 30 && today["features"] == 2);

    // In format 1, ARFF's first line is only a title.
    let titled = format!("@relation orders\n{}", folder.read("orders.csv"));
    folder.write("orders.csv", titled);
    let replayed = folder.ends("run.toml")[0].number("objective");
    assert_close(replayed, objective, 1e-12);
}

#[test]
fn a_record_that_is_merged_over_two_rows_is_one_row() {
    let folder = Folder::with(
        "merged.xlsx",
        include_bytes!("../fixtures/two-row-records.xlsx"),
    );
    folder.write(
        "plain",
        "a,b,y\n1,4,3\n2,1,5\n4,3,8\n3,5,4\n6,2,13\n5,6,9\n",
    );
    let merged = folder.json("fit merged.xlsx");
    assert_eq!(merged["rows"], 6);
    assert_eq!(merged["objective"], folder.json("fit plain")["objective"]);
}

#[test]
fn one_word_in_two_unicode_spellings_is_one_level_and_one_name() {
    let towns = ["Évora", "Faro", "E\u{301}vora", "Ｆａｒｏ"];
    let lines = |count: usize| {
        (0..24).map(move |t| format!("{},{:?}\n", towns[t % count], noise(t, 0) + (t % 2) as f64))
    };
    let folder = Folder::with(
        "mixed",
        format!("town,pre\u{301}cio\n{}", lines(4).collect::<String>()),
    );
    folder.write(
        "clean",
        format!("town,précio\n{}", lines(2).collect::<String>()),
    );
    let clean = folder.json("fit clean --model m.json");
    for options in [
        "--target précio",
        "--categorical town",
        "--stream --window 8",
    ] {
        let fit = folder.json(&format!("fit mixed {options}"));
        assert_eq!(fit["features"], 1, "{options}");
        assert_close(number(&fit["objective"]), number(&clean["objective"]), 1e-9);
    }
    assert_eq!(
        folder.succeed("predict m.json mixed").out,
        folder.succeed("predict m.json clean").out
    );
}

#[test]
fn full_width_digits_and_json_in_cells_read_as_the_clean_file_does() {
    let objective = |cells: &dyn Fn(usize) -> String| {
        let rows: String = (0..12)
            .map(|t| format!("{},{:?}\n", cells(t), noise(t, 0)))
            .collect();
        Folder::with("data", format!("note,a,y\n{rows}")).json("fit data")["objective"].clone()
    };
    let clean = objective(&|t| format!("n{t},-{}.5", t % 5));
    assert_eq!(
        objective(&|t| format!("n{t},－{}．５", ["０", "１", "２", "３", "４"][t % 5])),
        clean
    );
    assert_eq!(
        objective(&|t| format!(r#""{{""t"": ""say \""n{t}\"", then""}}",-{}.5"#, t % 5)),
        clean
    );
    assert_eq!(
        objective(&|t| format!(r#""say \"n{t}\" now, then",-{}.5"#, t % 5)),
        clean
    );
}

#[test]
fn times_of_day_and_a_comment_on_the_indices_are_not_misread_as_plain_libsvm() {
    let rows: String = (0..9)
        .map(|t| format!("{:?}\t{}:{}\n", noise(t, 0), 9 + t, 10 + t))
        .collect();
    let folder = Folder::with("clock", rows);
    folder.refuses("fit clock", &["either", "--index-base", "--target"]);
    assert_eq!(folder.json("fit clock --target 1")["problem"], "tv");
    assert_eq!(folder.json("fit clock --index-base 1")["features"], 17);
    folder.write(
        "zero",
        "# Column indices are zero-based\n1 1:2 2:1\n3 1:1\n4 2:5\n",
    );
    assert_eq!(folder.json("fit zero")["features"], 3);
    // A model that counts from 1 goes on doing so.
    folder.succeed("fit zero --index-base 1 --model m.json");
    folder.write("bare", "1 1:2 2:1\n3 1:1\n4 2:5\n");
    assert_eq!(
        folder.succeed("predict m.json zero").out,
        folder.succeed("predict m.json bare").out
    );
}

#[test]
fn samples_in_columns_are_transposed() {
    let value = |sample: usize, j: usize| format!("{:.3}", noise(sample, j));
    let names = ["g1", "g2", "g3", "outcome"];
    let by_row = |sample: usize| {
        (0..4)
            .map(|j| value(sample, j))
            .collect::<Vec<_>>()
            .join(",")
            + "\n"
    };
    let folder = Folder::with(
        "clean",
        format!(
            "{}\n{}",
            names.join(","),
            (0..8).map(by_row).collect::<String>()
        ),
    );
    let expected = folder.json("fit clean");
    let by_column = |j: usize| {
        format!(
            "{},{}\n",
            names[j],
            (0..8).map(|t| value(t, j)).collect::<Vec<_>>().join(",")
        )
    };
    let body: String = (0..4).map(by_column).collect();
    let forms = [
        format!("probe,1,2,3,7,5,9,4,6\n{body}"),
        format!("A title\n\n,s1,s2,s3,s4,s5,s6,s7,s8\n{body}"),
        body.replace(',', ";").replace('.', ","),
    ];
    for text in forms {
        folder.write("wide", &text);
        let fit = folder.json("fit wide --transpose");
        assert_eq!(fit["coefficients"], expected["coefficients"], "{text}");
    }
}

#[test]
fn arff_reads_as_the_same_table_does_dense_or_sparse() {
    type Walk = (f64, &'static str, usize, f64);
    let sky = ["clear", "light rain", "NA"];
    let cells = |t: usize| {
        (
            if t.is_multiple_of(4) {
                0.0
            } else {
                noise(t, 0)
            },
            sky[t % 3],
            t % 2,
            noise(t, 1),
        )
    };
    let lines =
        |line: &dyn Fn(Walk) -> String| (0..30).map(|t| line(cells(t)) + "\n").collect::<String>();
    let csv = lines(&|(a, sky, code, y)| format!("{a},{sky},{code},{y}"));
    let folder = Folder::with("csv", format!("wind speed,sky,code,y\n{csv}"));
    let expected = folder.json("fit csv --not-missing NA --categorical code");
    let header = "% made up\n@RELATION walks\n\n@attribute 'wind speed' NUMERIC\n\
                  @attribute sky {clear, 'light rain',NA}\n@attribute code{0,1}\n@attribute y real\n@data\n";
    let dense = lines(&|(a, sky, code, y)| format!("{a}, '{sky}',{code},{y} % a remark"));
    let sparse = lines(&|(a, sky, code, y)| {
        let entries = [
            (a != 0.0, format!("0 {a}")),
            (sky != "clear", format!("1 \"{sky}\"")),
            (code == 1, "2 1".into()),
            (true, format!("3 {y}")),
        ];
        let given: Vec<String> = entries
            .into_iter()
            .filter(|it| it.0)
            .map(|it| it.1)
            .collect();
        format!("{{{}}}", given.join(", "))
    });
    for rows in [&dense, &sparse] {
        folder.write("arff", format!("{header}{rows}?,clear,0,1\n"));
        assert_eq!(
            folder.json("fit arff")["coefficients"],
            expected["coefficients"]
        );
        let streamed = folder.json("fit arff --stream --window 6");
        assert_close(
            number(&streamed["objective"]),
            number(&expected["objective"]),
            1e-9,
        );
    }
    for (row, cause) in [
        ("1,snow,0,1", "`snow`"),
        ("1,clear,0", "3 values"),
        ("{7 1}", "0 to 3"),
        ("1,clear,0,1,{2}", "weight"),
    ] {
        folder.write("arff", format!("{header}{row}\n"));
        folder.refuses("fit arff", &["line 9", cause]);
    }
}

#[test]
fn a_dated_series_keeps_its_dates_and_its_gaps_and_is_written_back() {
    let line = |t: usize| {
        let value = if t % 5 == 1 {
            String::new()
        } else {
            format!("{:?}", (t / 15 * 9) as f64 + 0.1 * noise(t, 0))
        };
        format!("{},{value}\n", 1991 + t)
    };
    let folder = Folder::with(
        "series",
        format!("year,flow\n{}", (0..30).map(line).collect::<String>()),
    );
    let printed = folder
        .succeed("fit series --problem tv --output out.csv")
        .out;
    assert!(
        printed.contains("1991 … 2005") && printed.contains("2006 … 2020"),
        "{printed}"
    );
    let points = records(&folder.read("out.csv"));
    assert_eq!((points.len(), points[16].text("year")), (30, "2007"));
    assert_eq!(points[16].number("flow"), points[15].number("flow"));
    folder.refuses("fit diabetes --output out.csv", &["signal"]);
    folder.refuses("fit series --problem tv --output -", &["needs a file"]);
}

#[test]
fn an_empty_quoted_cell_is_a_gap_in_a_single_column() {
    let folder = Folder::with("series", "flow\n1\n1.1\n\"\"\n5\n5.1\n5\n");
    folder.succeed("fit series --output out.csv");
    assert_eq!(records(&folder.read("out.csv")).len(), 6);
}

#[test]
fn a_label_with_a_full_stop_is_scored_as_its_class() {
    let rows = |stop: &str| {
        (0..20)
            .map(|t| format!("{:?},{}{stop}\n", noise(t, 0), ["high", "low"][t % 2]))
            .collect::<String>()
    };
    let folder = Folder::with("train", format!("a,band\n{}", rows("")));
    folder.write("test", format!("a,band\n{}", rows(".")));
    for command in [
        "fit train --model m.json --test test",
        "predict m.json test",
    ] {
        let said = folder.succeed(command).err;
        assert!(
            said.contains("`high.` taken for `high`") && !said.contains("not scored"),
            "{said}"
        );
    }
}

#[test]
#[ignore = "needs ODRS_TEST_DATA"]
fn the_shared_cases_have_their_rows_and_features() {
    let folder = Folder::with_shared_data();
    let cases = [
        ("counter.csv", "features", 1),
        ("region.csv --not-missing NA", "rows", 30),
        ("accents.csv", "features", 2),
        ("wide-digits.csv", "rows", 12),
        ("formula-errors.csv", "rows", 10),
        ("json-cell.csv", "rows", 12),
        ("merged.xlsx", "features", 3),
        ("sentinel.npy --missing=-999.9", "rows", 18),
        ("zero-based.svm", "features", 3),
        ("by-column.csv", "rows", 5),
        ("by-column.csv --transpose", "rows", 8),
        ("by-column.csv --transpose", "features", 4),
        ("weather.arff", "rows", 23),
        ("weather.arff", "features", 3),
        ("series-gaps.csv", "features", 30),
    ];
    for (case, field, expected) in cases {
        assert_eq!(
            folder.json(&format!("fit data/../cases/{case}"))[field],
            expected,
            "{case}"
        );
    }
}
