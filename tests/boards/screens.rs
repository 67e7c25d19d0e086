//! What is known of a screen, and what is not.

use lcdscope_decoder::Span;
use lcdscope_decoder::board::{BoardModel, SizeBasis};

use crate::hd44780::{FOUR, START};
use crate::rig::Rig;
use crate::{axe033, ims, lcd2s, lcd05, olimex, pcf8574};

/// Each board with the scripts that write `Hi`, and that go to the third column of the second row.
const WRITERS: [(Rig, &str, &str); 7] = [
    (lcd2s::I2C, "80 'Hi'", "8A 02 03"),
    (ims::UART, "'Hi'", "FE 0C 01 02"),
    (lcd05::UART, "'Hi'", "03 02 03"),
    (olimex::UART, "'WR:Hi' 0D 0A", "'GOTOXY:3:2' 0D 0A"),
    (axe033::UART, "'Hi'", "FE C2"),
    (pcf8574::BACKPACK, "'Hi'", "C2"),
    (FOUR, "'Hi'", "C2"),
];

#[test]
fn cells_from_before_the_capture_stay_unknown() {
    for (rig, write, place) in WRITERS {
        let outcome = rig.play(&format!("{place} | {write}"));
        outcome.is_sound().shows("????????????????/??Hi????????????").has("display", "?").has("glyph 0", "?");
        assert_eq!(outcome.state().screen().rows(), [" ".repeat(16), format!("{:16}", "  Hi")]);
    }
}

#[test]
fn text_at_an_unknown_cursor_is_kept_aside() {
    for (rig, write, _) in WRITERS {
        let outcome = rig.play(write);
        outcome.is_sound().shows("????????????????/????????????????").has("cursor", "?");
        assert_eq!(outcome.state().screen().unplaced(), b"Hi");
    }
    assert_eq!(lcd2s::I2C.play("80 'Hi' | 8C").state().screen().unplaced(), b"");
}

#[test]
fn moves_from_an_unknown_cursor_lead_nowhere_known() {
    lcd05::UART.play("08 09 0A 0B 0D 11").has("cursor", "?").shows("????????????????/????????????????");
    lcd2s::I2C.play("83 | 84 | 80 0A 09 08").has("cursor", "?");
}

#[test]
fn shifts_carry_unknown_cells_along() {
    lcd2s::I2C.play("8A 01 01 | 80 'a' | 85 | 88").shows("/ a??????????????");
    FOUR.play("80 'a' | 1C").shows("?a??????????????/????????????????");
}

#[test]
fn a_glyph_is_known_only_when_all_its_rows_are() {
    FOUR.play("40 | data 1F*15").has("glyph 0", "1F 1F 1F 1F 1F 1F 1F 1F").has("glyph 1", "?");
}

#[test]
fn the_size_follows_from_the_traffic() {
    use SizeBasis::{Addressed, Assumed, Declared, Fixed, Text};
    let cases = [
        (lcd2s::I2C, "80 0C 61*32 | 8A 02 10", "16x2", Assumed),
        (lcd2s::I2C, "80 0C 61*33", "20x4", Text),
        (lcd2s::I2C, "80 0C 61*20 | 8B", "20x4", Text),
        (lcd2s::I2C, "8A 03 01", "20x4", Addressed),
        (lcd2s::I2C, "8A 01 11", "20x4", Addressed),
        (lcd2s::I2C, "89 54", "20x4", Addressed),
        (lcd2s::I2C, "90 04 'a'", "20x4", Addressed),
        (lcd2s::I2C, "8F 0C '1'", "20x4", Addressed),
        (lcd2s::I2C, "8A 05 01", "16x2", Assumed),
        (ims::UART, "FE 0C 01 0F", "16x2", Assumed),
        (ims::UART, "FE 0C 02 00", "20x4", Addressed),
        (ims::UART, "FE 17 00 00 14 00", "20x4", Addressed),
        (lcd05::UART, "02 20", "16x2", Assumed),
        (lcd05::UART, "02 21", "20x4", Addressed),
        (lcd05::UART, "0C 0D 0D 'a'", "20x4", Text),
        (lcd05::UART, "18 03", "20x4", Declared),
        (lcd05::UART, "18 05 0C 61*40", "16x2", Declared),
        (olimex::I2C, "60", "16x2", Fixed),
        (axe033::UART, "FE 94", "16x2", Fixed),
        (FOUR, "28 90 CF", "16x2", Assumed),
        (FOUR, "28 D4", "20x4", Addressed),
        (pcf8574::BACKPACK, "28 94", "20x4", Addressed),
    ];
    for (rig, script, size, basis) in cases {
        let found = rig.of_any_size().play(script).boards[0].model.size();
        assert_eq!((&found.0.to_string()[..], found.1), (size, basis), "{}: {script}", rig.board);
    }
}

#[test]
fn a_size_that_shows_late_redraws_the_earlier_text() {
    lcd05::UART.of_any_size().play("0C 61*18 | 03 04 01 'b'").is_sound().shows("aaaaaaaaaaaaaaaaaa///b");
}

#[test]
fn a_position_is_an_error_only_on_a_size_that_is_certain() {
    lcd05::UART.of_any_size().play("03 03 01").is_sound();
    lcd05::UART.of_any_size().play("18 05 03 03 01").finds("error bad-parameter");
    lcd05::UART.play("18 03 03 03 01").finds("error bad-parameter");
}

#[test]
fn other_sizes_have_their_own_addresses() {
    Rig { size: Some("16x4"), ..FOUR }.play(&format!("{START} | 90 'a' D0 'b'")).shows("//a/b");
    Rig { size: Some("40x2"), ..FOUR }.play(&format!("{START} | A7 'ab'")).has("row 2", "b");
}

#[test]
fn part_of_a_text_is_on_the_screen_as_soon_as_it_is_in() {
    let outcome = lcd2s::I2C.play("80 0C 'abcd'");
    let text = outcome.commands().next().unwrap();
    let Span { start, end } = text.span;
    let top_row_at = |time| {
        let mut model = BoardModel::new(text.board.kind, None, outcome.timebase);
        text.received_by(time).inspect(|part| model.apply(part));
        model.state().screen().rows()[0].trim_end().to_owned()
    };
    assert_eq!([start, start + (end - start) * 3 / 4, end].map(top_row_at), ["", "ab", "abcd"]);
}
