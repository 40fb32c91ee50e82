//! Public data sets, from the folder that `ODRS_TEST_DATA` names.

use super::*;

fn file(name: &str) -> Source {
    let folder = std::env::var_os("ODRS_TEST_DATA")
        .expect("ODRS_TEST_DATA should name the folder of data sets");
    Source::File(std::path::Path::new(&folder).join(name))
}

#[test]
#[ignore = "needs ODRS_TEST_DATA"]
fn each_file_has_its_published_shape() {
    for (name, options, rows, features) in [
        ("tables/diabetes.data", "", 442, 10),
        (
            "tables/prostate.data",
            "--target lpsa --ignore train",
            97,
            8,
        ),
        ("tables/Hitters.csv", "--target Salary", 263, 19),
        ("tables/winequality-white.csv", "", 4898, 11),
        ("tables/abalone.csv", "", 4177, 9),
        ("tables/auto-mpg.data", "--target mpg", 392, 7),
        ("tables/eyedata.csv", "", 120, 200),
        ("tables/gasoline.csv", "--target octane", 60, 401),
        ("tables/wdbc.data", "--target diag", 569, 30),
        ("tables/sonar.csv", "", 208, 60),
        ("tables/ionosphere.csv", "", 351, 34),
        ("tables/Spam.txt", "--ignore test", 4601, 57),
        ("tables/leukemia.csv", "", 72, 7070),
        ("libsvm/heart_scale", "", 270, 13),
        ("libsvm/housing_scale", "", 506, 13),
        ("libsvm/a9a", "", 32561, 123),
        ("libsvm/demo.train", "", 1000, 47697),
        ("libsvm/reuters.trn.bz2", "", 7770, 8315),
        ("signals/Nile.csv", "--ignore time", 100, 0),
        ("signals/well_log.txt", "", 4050, 0),
        ("signals/tumor.txt", "", 990, 0),
    ] {
        let data = read(&file(name), &flags(options)).unwrap();
        println!("{name}: {}; {:?}", data.summary, data.notices);
        assert_eq!(
            (data.matrix.rows(), data.matrix.columns()),
            (rows, features),
            "{name}"
        );
        assert_eq!(
            (data.target.values.len(), data.schema.features()),
            (rows, features),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs ODRS_TEST_DATA"]
fn test_files_line_up_with_their_training_files() {
    for (train, options, test, rows) in [
        ("libsvm/a9a", "", "libsvm/a9a.t", 16281),
        ("libsvm/demo.train", "", "libsvm/demo.test", 1000),
        (
            "tables/Hitters.csv",
            "--target Salary",
            "tables/Hitters.csv",
            322,
        ),
    ] {
        let schema = read(&file(train), &flags(options)).unwrap().schema;
        let aligned = read_like(&file(test), &schema, &flags("")).unwrap();
        assert_eq!(
            (aligned.matrix.rows(), aligned.matrix.columns()),
            (rows, schema.features()),
            "{test}"
        );
        assert_eq!(
            aligned.target.map(|target| target.len()),
            Some(rows),
            "{test}"
        );
    }
}
