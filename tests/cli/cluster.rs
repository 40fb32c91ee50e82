//! `fit --mpi`, with every rank on this machine and talking through shared memory only.

use crate::certificates::{assert_true_gaps_for_classes, assert_true_gaps_for_squares};
use crate::losses::{POISSON, QUANTILE, rows};
use crate::streams::growing;
use crate::support::*;

fn mpirun(folder: &Folder, ranks: usize, arguments: &str) -> Ran {
    let launcher = format!(
        "mpirun --allow-run-as-root --oversubscribe --timeout 600 --mca btl self,vader --mca pml ob1 --mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1 -n {ranks}"
    );
    Ran::of(
        folder.wrapped(
            &launcher.split(' ').collect::<Vec<_>>(),
            &format!("fit --mpi part-{{rank}} {arguments}"),
        ),
        "",
    )
}

/// Deals `lines` into shards whose sizes go as 1, 3, 5, …, each under `header`.
fn shard(folder: &Folder, header: &str, lines: &[&str], ranks: usize) {
    let bound = |rank: usize| lines.len() * rank * rank / (ranks * ranks);
    (0..ranks).for_each(|rank| {
        folder.write(
            &format!("part-{rank}"),
            format!(
                "{header}{}\n",
                lines[bound(rank)..bound(rank + 1)].join("\n")
            ),
        )
    });
}

#[track_caller]
fn assert_same_fit(folder: &Folder, ranks: usize, options: &str) {
    let (spread, whole) = (
        mpirun(folder, ranks, &format!("{options} --json")).json(),
        folder.json(&format!("fit whole {options}")),
    );
    assert!(
        ["status", "problem", "rows", "features"]
            .iter()
            .all(|field| spread[field] == whole[field]),
        "{options}: {spread}"
    );
    ["mu_max", "objective"]
        .into_iter()
        .for_each(|field| assert_close(number(&spread[field]), number(&whole[field]), 1e-7));
}

#[test]
#[ignore = "needs ODRS_TEST_DATA"]
fn uneven_shards_reach_the_reference_optima() {
    let folder = Folder::with_shared_data();
    let optima = records(&folder.read("data/../reference/optima.csv"));
    let rows: Vec<&Record> = optima
        .iter()
        .filter(|row| ["libsvm/a9a", "libsvm/housing_scale"].contains(&row.text("file")))
        .collect();
    assert_eq!(rows.len(), 4);
    for (row, ranks) in rows
        .into_iter()
        .flat_map(|row| [1, 2, 4].map(|ranks| (row, ranks)))
    {
        shard(
            &folder,
            "",
            &folder
                .read(&format!("data/{}", row.text("file")))
                .lines()
                .collect::<Vec<_>>(),
            ranks,
        );
        let fit = mpirun(
            &folder,
            ranks,
            &format!("--mu-ratio {} --json", row.text("mu_ratio")),
        )
        .json();
        assert_eq!(fit["status"], "optimal");
        ["rows", "features", "mu_max", "objective"]
            .into_iter()
            .for_each(|field| assert_close(number(&fit[field]), row.number(field), 1e-7));
    }
}

#[test]
fn shards_may_differ_in_width_and_in_their_labels() {
    let text = growing(300, true);
    let (folder, mut lines) = (
        Folder::with("whole", &text),
        text.lines().collect::<Vec<_>>(),
    );
    lines.sort_by_key(|line| line.starts_with("yes"));
    shard(&folder, "", &lines, 3);
    for options in ["", "--standardize --keep 2 --l2 0.01", "--mu-ratio 1"] {
        assert_same_fit(&folder, 3, options);
    }
    let fit = mpirun(&folder, 3, "--json --model model.json --trace trace.csv").json();
    let last = records(&folder.read("trace.csv")).pop().unwrap();
    assert!(
        last.text("status") == "converged" && last.number("objective") == number(&fit["objective"])
    );
    assert!(
        folder
            .succeed("predict model.json whole")
            .out
            .contains("yes,")
    );
}

#[test]
fn tables_are_scaled_and_weighted_as_one_whatever_levels_each_shard_has() {
    let line = |t: usize| {
        format!(
            "{},{},{},{},{}",
            9.0 * noise(t, 0) + t as f64,
            noise(t, 1),
            ["b", "c", "a"][t / 40],
            1 + t / 30,
            noise(t, 0) + noise(t, 3)
        )
    };
    let (header, lines) = ("u,v,zone,w,y\n", (0..120).map(line).collect::<Vec<_>>());
    let folder = Folder::with("whole", header.to_owned() + &lines.join("\n"));
    shard(
        &folder,
        header,
        &lines.iter().map(String::as_str).collect::<Vec<_>>(),
        2,
    );
    for options in [
        "--weights w",
        "--mu 0",
        "--problem tv --standardize",
        "--problem tv --standardize --l2 0.1",
    ] {
        assert_same_fit(&folder, 2, options);
    }
}

#[test]
fn a_bad_shard_ends_the_whole_job_with_its_message() {
    let folder = Folder::new();
    shard(
        &folder,
        "",
        &growing(100, true).lines().collect::<Vec<_>>(),
        2,
    );
    for (content, causes) in [
        (None, ["part-2", "no such file"]),
        (Some("yes 1:1\nno 1:x\n"), ["part-2", "line 2"]),
        (Some("maybe 1:1\n"), ["`maybe`", "two classes"]),
    ] {
        content
            .into_iter()
            .for_each(|content| folder.write("part-2", content));
        let ran = mpirun(&folder, 3, "");
        assert!(
            ran.code == 2 && causes.iter().all(|cause| ran.err.contains(cause)),
            "{}",
            ran.err
        );
    }
}

/// Fits the file `whole` on two ranks.
fn on_two_ranks(folder: &Folder, options: &str) -> Ran {
    let whole = folder.read("whole");
    let (header, rows) = whole.split_once('\n').unwrap();
    shard(
        folder,
        &format!("{header}\n"),
        &rows.lines().collect::<Vec<_>>(),
        2,
    );
    mpirun(folder, 2, &format!("{options} --json"))
}

#[test]
fn the_gap_over_ranks_is_true_at_any_conditioning_and_offset() {
    assert_true_gaps_for_squares(&[&on_two_ranks], 0..26, "");
    assert_true_gaps_for_classes(&[&on_two_ranks], 0..13);
}

#[test]
fn huber_s_loss_has_the_same_delta_and_optimum_over_ranks() {
    let folder = Folder::with("whole", crate::huber::outliers());
    let whole = folder.json("fit whole --loss huber");
    let spread = on_two_ranks(&folder, "--loss huber").json();
    assert_eq!(spread["status"], "optimal");
    assert_close(
        number(&spread["objective"]),
        number(&whole["objective"]),
        1e-7,
    );
}

#[test]
fn counts_groups_and_bounds_are_fitted_over_ranks_and_a_kink_is_refused() {
    let whole = rows();
    let folder = Folder::with("whole", &whole);
    let (header, lines) = whole.split_once('\n').unwrap();
    shard(
        &folder,
        &format!("{header}\n"),
        &lines.lines().collect::<Vec<_>>(),
        2,
    );
    for penalty in [
        "",
        "--penalty group --group a,b",
        "--lower 0 --mu 0",
        "--upper a=0.3 --factor c=2",
    ] {
        assert_same_fit(&folder, 2, &format!("{POISSON} {penalty}"));
    }
    let ran = mpirun(&folder, 2, QUANTILE);
    assert!(
        ran.code != 0 && ran.err.contains("has a kink"),
        "{}",
        ran.err
    );
}
