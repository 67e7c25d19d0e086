//! The keys and mouse gestures that move the selection.

use crossterm::event::KeyCode::{Char, Down, End, Home, PageDown, PageUp, Up};
use crossterm::event::MouseEventKind;
use lcdscope_decoder::Timebase;

use super::rig::{Rig, counting, sample};
use crate::app::{Mode, Motion};

#[test]
fn arrows_and_their_letters_step_and_stop_at_the_ends() {
    for (down, up) in [(Down, Up), (Char('j'), Char('k'))] {
        let mut rig = Rig::new(&counting(2));
        assert_eq!(rig.press(up).rank(), 0);
        assert_eq!((rig.press(down).rank(), rig.lcd()), (1, "|".into()));
        assert_eq!((rig.press(down).rank(), rig.lcd()), (2, "|Counter".into()));
        assert_eq!((rig.press(up).rank(), rig.lcd()), (1, "|".into()));
        assert_eq!(rig.keys("G").press(down).rank(), 8);
    }
}

#[test]
fn a_page_is_as_many_frames_as_are_on_view() {
    let mut rig = Rig::new(&counting(40));
    let page = rig.viewer.drawn.rows.len() as u64;
    assert_eq!(rig.press(PageDown).rank(), page);
    assert_eq!(rig.control('f').rank(), 2 * page);
    assert_eq!(rig.control('b').rank(), page);
    assert_eq!(rig.keys("k").press(PageUp).rank(), 0);
}

#[test]
fn the_ends_are_one_key_away() {
    for (last, first) in [(End, Home), (Char('G'), Char('g'))] {
        let mut rig = Rig::new(&counting(300));
        assert_eq!((rig.press(last).rank(), rig.lcd()), (902, "n=0299|Counter".into()));
        assert_eq!(rig.press(first).rank(), 0);
    }
}

#[test]
fn the_list_scrolls_only_when_the_selection_nears_its_edge() {
    let mut rig = Rig::new(&counting(40));
    let rows = rig.viewer.drawn.rows.clone();
    assert_eq!(rig.keys(&"j".repeat(rows.len() - 3)).viewer.drawn.rows, rows);
    assert_eq!(rig.keys("j").viewer.drawn.rows[0], rows[1]);
    assert_eq!(rig.keys("kkk").viewer.drawn.rows[0], rows[1]);
}

#[test]
fn every_time_that_is_listed_leads_to_its_frame() {
    let mut waveform = counting(10);
    // With ticks finer than the listed microsecond, some times are listed rounded down.
    waveform.timebase = Timebase::sampled(1.003e6);
    let mut rig = Rig::new(&waveform);
    for rank in 0..30 {
        let label = waveform.timebase.label(rig.viewer.current().unwrap().1.span().start);
        assert_eq!(rig.keys(&format!("Gt{label}\n")).rank(), rank, "{label}");
        rig.keys("j");
    }
}

#[test]
fn a_time_can_be_relative_or_out_of_range() {
    let mut rig = Rig::sample("lcd05-i2c");
    assert_eq!(rig.keys(":700ms\n").selected(), "write text \"34 %\"");
    assert_eq!(rig.keys("t-4.5ms\n").selected(), "write text \"Soil\"");
    assert_eq!(rig.keys("t+3ms\n").selected(), "tab");
    assert_eq!(rig.keys("t0\n").rank(), 0);
    assert_eq!(rig.keys("t#700000\n").selected(), "write text \"34 %\"");
    assert_eq!(rig.keys("t1h\n").shows("the capture ends at").rank(), 18);
}

#[test]
fn a_prompt_can_be_edited_and_keeps_what_it_refuses() {
    let mut rig = Rig::sample("lcd05-i2c");
    rig.keys("t700 parsecs\n").shows("go to: 700 parsecs").shows("is not a time");
    rig.control('w').keys("\x08xx").control('h').shows("go to: 700x ");
    assert_eq!(rig.control('u').keys("700ms\n").selected(), "write text \"34 %\"");
    for leave in ["t1s\x1b", "t\n", "t\x08"] {
        assert!(matches!(rig.keys(leave).viewer.mode, Mode::Browse));
        assert_eq!(rig.selected(), "write text \"34 %\"");
    }
}

#[test]
fn without_a_sample_rate_times_are_sample_numbers() {
    let mut waveform = sample("lcd05-i2c");
    waveform.timebase = Timebase::UNKNOWN;
    let mut rig = Rig::new(&waveform);
    rig.keys(" ").shows("give --samplerate").keys("t1s\n").shows("give --samplerate");
    assert_eq!(rig.keys("\x1bt#700000\n").selected(), "write text \"34 %\"");
}

#[test]
fn space_plays_in_real_time_and_pauses() {
    let mut rig = Rig::sample("lcd05-i2c");
    assert_eq!(rig.keys(" ").wait(0.005).selected(), "hide cursor");
    assert_eq!(rig.wait(0.1).selected(), "write text \"34 %\"");
    for pause in [" ", "\x1b"] {
        assert_eq!(rig.keys(pause).wait(10.0).selected(), "write text \"34 %\"");
        rig.keys(" ");
    }
    assert_eq!((rig.wait(10.0).rank(), rig.viewer.motion), (18, Motion::Still));
    assert_eq!(rig.keys(" ").rank(), 0, "from the end it starts again");
}

#[test]
fn the_speed_of_play_doubles_and_halves() {
    let mut rig = Rig::sample("lcd05-i2c");
    assert_eq!(rig.keys(">>").shows("4x real time").keys(" ").wait(0.00125).selected(), "hide cursor");
    assert_eq!(rig.keys("g<<<").shows("1/2 of real time").keys(" ").wait(0.01).selected(), "hide cursor");
}

#[test]
fn the_mark_is_measured_from_and_returned_to() {
    let mut rig = Rig::sample("lcd05-i2c");
    rig.keys("'").shows("no mark yet").keys("jmjjj").shows("+6.89 ms (6.893 ms) and 3 frames from the mark");
    assert_eq!(rig.shows("-2.39 ms").keys("G'").rank(), 1);
    assert_eq!(rig.keys("m").viewer.mark, None);
    assert_eq!(rig.keys("m\x1b").viewer.mark, None);
}

#[test]
fn a_click_selects_a_row_and_the_wheel_steps() {
    let mut rig = Rig::sample("lcd05-i2c");
    assert_eq!(rig.click_on("set tab size").selected(), "set tab size size 6");
    assert_eq!(rig.mouse(MouseEventKind::ScrollDown, 5, 20).rank(), 9);
    assert_eq!(rig.mouse(MouseEventKind::ScrollUp, 5, 3).rank(), 8);
}

#[test]
fn q_and_control_c_quit_but_q_can_be_typed() {
    assert!(Rig::sample("ims-i2c").keys("q").viewer.has_quit);
    for opening in ["/", "t", "x", "f", "c", "?", "i", "\n"] {
        let mut rig = Rig::sample("ims-i2c");
        assert!(!rig.keys(opening).keys("q").viewer.has_quit, "{opening:?}");
        assert!(rig.control('c').viewer.has_quit, "{opening:?}");
    }
}

#[test]
fn an_unbound_key_points_to_the_help_and_control_l_repaints() {
    assert!(Rig::sample("ims-i2c").keys("Z").shows("? lists the keys").control('l').viewer.wants_repaint);
}
