//! The simulator as a serial host meets it.

use std::time::Duration;

use lcdscope_conformance::Simulator;
use lcdscope_decoder::bus::BusKind::Uart;

use crate::support::setup;

const fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

#[test]
fn bytes_are_lost_during_power_up_and_after_a_clear() {
    let mut board = Simulator::new(&setup("axe033", Uart));
    board.serve(ms(100), b"early");
    board.serve(ms(1000), b"\xFE\x01abc");
    board.serve(ms(2000), b"late");
    assert_eq!((board.state().screen().rows()[0].trim_end(), board.lost()), ("late", 8));
}

#[test]
fn a_restart_keeps_only_what_was_stored() {
    let mut board = Simulator::new(&setup("ims", Uart));
    board.serve(ms(0), b"\xFE\x04\x2A");
    board.serve(ms(100), b"\xFE\x12text");
    board.restart();
    let (state, screen) = (board.state(), board.state().screen());
    assert_eq!(
        (&state.setting("contrast").unwrap().text[..], screen.blink, screen.rows()[0].trim()),
        ("42", Some(false), "")
    );
}

#[test]
fn keys_are_queued_on_one_board_and_held_on_another() {
    let [mut ims, mut lcd05] = ["ims", "lcd05"].map(|name| Simulator::new(&setup(name, Uart)));
    for board in [&mut ims, &mut lcd05] {
        board.press(2);
        board.release();
        board.press(9);
    }
    assert_eq!(ims.serve(ms(0), b"\xFE\x1B\xFE\x1B\xFE\x1B"), [2, 9, 0]);
    assert_eq!(lcd05.serve(ms(0), &[16]), [0, 1]);
}
