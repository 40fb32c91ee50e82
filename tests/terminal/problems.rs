//! The views of the further losses and penalties, and of an image.

use crate::session::{Session, assert_replays};

#[test]
fn an_image_opens_on_its_three_pictures_and_answers_to_mu() {
    let mut session = Session::shell("exec \"$ODRS\" picture", &[]);
    session.expect("removed").expect("▀▀▀▀").expect("μ 1.5e-5");
    session.press("+").expect("μ 3e-5");
    session.press("i").expect("Zoomed").press("l");
    for (view, words) in [
        ("2", "no features"),
        ("4", "100 pictures"),
        ("7", "Two pixels"),
    ] {
        session.press(view).expect(words);
    }
    session.press("8").expect("No rate");
    session.press("1v").expect_lane(1, "aaDRs");
    session.press("e").expect("exported to").quit();
    assert_replays(&session.exports(".")[0]);
}

#[test]
fn without_unicode_an_image_is_drawn_in_shades() {
    Session::shell("exec \"$ODRS\" picture --ascii", &[])
        .expect("%%")
        .quit();
}

#[test]
fn each_loss_has_a_fit_view_of_its_own_and_every_view_answers() {
    for (arguments, words) in [
        ("outliers-huber", "beyond δ"),
        ("diabetes --loss quantile --lower 0", "coverage"),
        ("breast-cancer --loss hinge", "short of the margin"),
        (
            "diabetes --loss poisson --penalty group --group s1,s2",
            "Poisson noise",
        ),
    ] {
        let mut session = Session::start(arguments);
        session.press("3").expect(words);
        session.press("7").expect("Grey rings");
        session.press("4").expect("the best");
        session.press("1+v").press("e").expect("exported to").quit();
        assert_replays(&session.exports(".")[0]);
    }
}

#[test]
fn sparsity_shows_groups_as_groups() {
    let mut session = Session::start("groups");
    session.press("2").expect("of 10 groups");
    session.expect("╭ 21").expect("│ 22").expect("╰ 24").quit();
}
