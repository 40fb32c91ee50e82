//! A text column of many levels: `fit` and `path` keep its indicators sparse, and the library centres
//! them implicitly. Each is checked on the dense, centred rows.

use crate::support::*;
use odrs::nalgebra::DVector;
use odrs::{Data, Status};

const ROWS: usize = 900;

/// With a column far from zero, one with holes and zeros, and a second text column.
fn folder() -> Folder {
    let line = |t: usize| {
        let level = (160.0 * noise(t, 0).powi(2)) as usize;
        let size = if t.is_multiple_of(9) {
            "NA".into()
        } else {
            (3.0 * noise(t, 1)).round().to_string()
        };
        let year = 2000.0 + 10.0 * noise(t, 2);
        let y = noise(level, 3) + noise(t, 2) + 0.5 * noise(t, 4);
        let kind = ["a", "b", "c"][t % 3];
        format!(
            "{year},n{level},{size},{kind},{},{}\n",
            y > 0.0,
            (4.0 * y.abs()).round()
        )
    };
    let rows: String = (0..ROWS).map(line).collect();
    Folder::with(
        "data.csv",
        format!("year,name,size,kind,class,count\n{rows}"),
    )
}

fn data(folder: &Folder, options: &str) -> Data {
    let with = |data: Data, word: &str| match word[2..].split_once('=') {
        Some((name, value)) => data.option(name, value),
        None => data.flag(&word[2..]),
    };
    options
        .split(' ')
        .fold(Data::read(folder.path("data.csv")), with)
}

#[test]
fn sparse_indicators_give_the_dense_rows_optimum() {
    let folder = folder();
    let forms = [
        "--target=class --ignore=count",
        "--target=count --ignore=class",
        "--target=count --ignore=class --loss=poisson",
        "--target=count --ignore=class --loss=huber",
    ];
    let settings = [
        "--mu-ratio=0.01",
        "--mu-ratio=0.001 --no-standardize --keep=year,kind",
        "--mu-ratio=0.001 --no-intercept --l2=0.01",
        "--mu-ratio=0.02 --holdout=0.3",
        "--mu-ratio=0.1 --penalty=group",
    ];
    for (form, setting) in forms.iter().flat_map(|form| settings.map(|it| (form, it))) {
        let options = format!("{form} {setting} --missing-values=fill");
        let found = folder.json(&format!("fit data.csv {options}"));
        let study = data(&folder, &options).prepare().unwrap();
        let fit = study.fit(1e-10).unwrap();
        assert_eq!(fit.status, Status::Optimal, "{options}");
        assert_close(number(&found["mu_max"]), study.problem().mu_max(), 1e-9);
        assert_close(number(&found["objective"]), fit.objective, 1e-7);
        assert_close(
            study.problem().objective(&fit.x).unwrap(),
            fit.objective,
            1e-11,
        );
        assert!(study.problem().gap(&fit.x).unwrap() < 1e-8, "{options}");
        if let Some(loss) = study
            .test_loss(&fit.x)
            .unwrap()
            .filter(|_| !form.contains("huber"))
        {
            assert_close(number(&found["test_loss"]), loss, 1e-3);
        }
    }
}

#[test]
fn every_gap_along_a_screened_path_holds_on_all_the_rows() {
    let folder = folder();
    let options = "--target=class --ignore=count --missing-values=fill";
    let printed = folder.json(&format!("path data.csv {options} --cv 3"));
    let study = data(&folder, options).prepare().unwrap();
    let path = study.cross_validate(3, 1e-8).unwrap();
    for (point, printed) in path
        .points()
        .iter()
        .zip(printed["path"].as_array().unwrap())
    {
        assert_close(number(&printed["objective"]), point.objective, 1e-7);
        assert_close(
            number(&printed["cv_mean"]),
            point.held_out_loss.unwrap(),
            1e-2,
        );
        let x: DVector<f64> = point.x();
        let gap = study.problem().with_mu(point.mu).unwrap().gap(&x).unwrap();
        assert!(
            gap <= 1.1 * point.gap + 1e-10,
            "{gap} against {}",
            point.gap
        );
    }
}
