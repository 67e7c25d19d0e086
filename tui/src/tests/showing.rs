//! The keys that change what is shown.

use crossterm::event::KeyCode::{Char, F, Left, PageDown, Right};
use crossterm::event::MouseEventKind::{ScrollDown, ScrollLeft, ScrollRight, ScrollUp};
use lcdscope_captures::synth::SAMPLES;
use lcdscope_decoder::Record;
use lcdscope_decoder::bus::BusKind;
use ratatui::style::{Color, Modifier};

use super::rig::{CLICK, Rig, host, sample, three_boards};
use crate::Settings;
use crate::app::{Mode, Sheet};
use crate::keys::BINDINGS;

#[test]
fn switching_layers_keeps_the_place_on_every_bus() {
    for sample in SAMPLES {
        let mut rig = Rig::new(&sample.waveform());
        for layer in ["z", "bg"] {
            rig.keys(layer);
            for _ in 0..12 {
                let (id, here) = rig.viewer.current().unwrap();
                let (here, there) = (here.span(), rig.keys("b").viewer.current().unwrap().1.span());
                // A backpack has transfers that belong to no command.
                let is_near = there.start <= here.end + 1000 && here.start <= there.end + 1000;
                assert!(is_near, "{}: {here:?} became {there:?}", sample.name);
                assert_eq!(rig.keys("b").viewer.selected, Some(id), "{}", sample.name);
                rig.keys("j");
            }
        }
    }
}

#[test]
fn in_the_bus_layer_text_appears_as_its_transfers_arrive() {
    let mut rig = Rig::sample("hd44780-parallel");
    rig.keys("/kettle\nb");
    assert_eq!(["", "j", "j", "j", "jj"].map(|keys| rig.keys(keys).lcd()), ["|", "K|", "K|", "Ke|", "Ket|"]);
}

#[test]
fn polls_fold_in_both_layers_and_open_one_by_one_or_all() {
    let mut rig = Rig::sample("lcd2s-spi");
    rig.keys("/read status\nj").shows("↻ the same 2 frames 5 more times");
    let fold = rig.rank();
    assert_eq!((rig.keys("j").rank(), rig.keys("k").rank()), (fold + 10, fold));
    assert_eq!(rig.keys("\nj").rank(), fold + 1);
    assert!(!rig.has("↻") && rig.keys("z").has("↻") && !rig.keys("z").has("↻"));
    rig.keys("zb").shows("↻ the same 5 more times");
}

#[test]
fn what_differs_or_writes_is_never_folded() {
    let mut host = host("lcd2s", BusKind::I2c);
    for free in 70..76 {
        host.read("read status", &[], &[free]);
    }
    for _ in 0..6 {
        host.send("write string", b"again");
    }
    let mut rig = Rig::new(&host.finish());
    assert!(!rig.has("↻") && !rig.keys("Gb").has("↻") && !rig.keys("g").has("↻"));
}

#[test]
fn sheets_open_scroll_and_close() {
    let mut rig = Rig::sample("lcd2s-spi-mistakes");
    for (open, sheet) in [(Char('?'), Sheet::Help), (F(1), Sheet::Help), (Char('i'), Sheet::Info)] {
        for close in ["\x1b", "q", "\n", "?"] {
            assert!(matches!(rig.press(open).viewer.mode, Mode::Sheet(shown, 0) if shown == sheet));
            assert!(matches!(rig.keys(close).viewer.mode, Mode::Browse));
        }
    }
    let scroll =
        |rig: &mut Rig| if let Mode::Sheet(_, scroll) = rig.viewer.mode { scroll } else { panic!("it closed") };
    rig.resize(80, 12).keys("?");
    assert_eq!(
        [scroll(rig.keys("jjk")), scroll(rig.mouse(ScrollDown, 9, 5)), scroll(rig.keys("g").press(PageDown))],
        [1, 4, 8]
    );
    assert!(rig.keys("G").has("The wheel steps") && !rig.keys("k").has("The wheel steps"));
    assert!(matches!(rig.mouse(CLICK, 0, 0).viewer.mode, Mode::Browse));
    assert_eq!(rig.rank(), 0);
}

#[test]
fn enter_or_a_click_shows_the_detail_that_the_pane_has_no_room_for() {
    let mut rig = Rig::sample("lcd2s-spi-mistakes");
    assert!(!rig.resize(80, 20).keys("e").shows("Enter shows the rest").has("layout"));
    rig.keys("\n").shows("layout  4x2, OUT1, GPIO1").keys("\x1b").click_on("Enter shows").shows("layout  4x2");
}

#[test]
fn the_help_has_every_binding_at_80x24_and_no_key_is_bound_twice() {
    let (mut rig, mut seen) = (Rig::sample("ims-i2c"), Vec::new());
    rig.resize(80, 24).keys("?");
    for binding in BINDINGS.iter().flat_map(|(_, bindings)| *bindings) {
        rig.shows(&format!("{:<10}{}", binding.label, binding.help));
        for (key, _) in binding.keys {
            assert!(!seen.contains(key), "{key}");
            seen.push(*key);
        }
    }
}

#[test]
fn p_draws_dots_in_which_cells_can_still_be_clicked() {
    let mut rig = Rig::sample("pcf8574-i2c");
    assert!(!rig.keys("Gp").pane("LCD").contains("Kettle"));
    let glass = rig.viewer.drawn.glasses[0].1.area;
    assert_eq!(rig.mouse(CLICK, glass.x + 13, glass.y + 6).viewer.cell, (1, 2));
    assert!(rig.keys("Gp").pane("LCD").contains("Kettle"));
}

#[test]
fn the_lcd_on_view_follows_the_frame_and_tab_turns_to_the_others() {
    let mut rig = Rig::new(&three_boards());
    rig.resize(60, 24).keys("/second\n").shows("│ Second board").shows("2 of 3, Tab");
    rig.keys("\t").shows("LCD: lcd2s@0x2A").keys("\t").shows("│ First board");
    assert_eq!(rig.keys("Gc\t\t\n").selected(), "write string \"Third board\"");
}

#[test]
fn w_hides_the_waveform_or_trades_the_detail_for_it() {
    let mut rig = Rig::sample("ims-i2c");
    let mut panes = |keys: &str| (rig.keys(keys).has("─ Detail"), rig.has("─ Waveform"));
    assert_eq!(["", "w", "w"].map(&mut panes), [(true, true), (true, false), (true, true)]);
    let mut rig = Rig::sample("ims-i2c");
    rig.resize(80, 24);
    let mut panes = |keys: &str| (rig.keys(keys).has("─ Detail"), rig.has("─ Waveform"));
    assert_eq!(["", "w", "w", "+"].map(&mut panes), [(true, false), (false, true), (true, false), (false, true)]);
}

#[test]
fn the_waveform_zooms_pans_and_fits_again() {
    let mut rig = Rig::sample("ims-i2c");
    let window = |rig: &mut Rig| rig.viewer.window().unwrap();
    let fitted = window(rig.keys("/tank\n"));
    for zoom in ["+", "="] {
        let half = window(rig.keys("0").keys(zoom));
        assert_eq!((half.length(), half.start), (fitted.length() / 2, fitted.start + fitted.length().div_ceil(2) / 2));
    }
    assert_eq!(window(rig.keys("0-")).length(), fitted.length() * 2);
    for (right, left) in [(Right, Left), (Char('l'), Char('h'))] {
        assert_eq!(window(rig.keys("0").press(right)).start, fitted.start + fitted.length() / 4);
        assert_eq!(window(rig.press(left)), fitted);
    }
    assert_eq!(window(rig.keys("++jk")), fitted, "each frame is fitted afresh");
    assert_eq!(window(rig.keys(&"+".repeat(30))).length(), 8);
    assert_eq!(Some(window(rig.keys(&"-".repeat(30)).keys("ll"))), rig.viewer.store.edges.span());
}

#[test]
fn the_wheel_zooms_the_waveform_about_the_pointer() {
    let mut rig = Rig::sample("ims-i2c");
    let (fitted, area) = (rig.viewer.window().unwrap(), rig.viewer.drawn.waveform);
    let mut turn = |kind| rig.mouse(kind, area.x, area.y).viewer.window().unwrap();
    let half = turn(ScrollUp);
    assert_eq!((half.start, half.length()), (fitted.start, fitted.length() / 2));
    assert!(turn(ScrollRight).start > half.start && turn(ScrollLeft) == half);
    assert_eq!(turn(ScrollDown).length(), half.length() * 2);
}

#[test]
fn the_glass_shows_backlight_cursor_and_changes_in_its_styles() {
    let mut host = host("lcd2s", BusKind::I2c);
    host.send("clear", &[]).send("backlight off", &[]).send("write string", b"Oven").send("backlight on", &[]);
    host.send("write string", b"!").send("underline on", &[]).send("blink on", &[]).send("display off", &[]);
    let mut rig = Rig::new(&host.finish());
    let (x, y) = rig.keys("jj").place_of("Oven");
    let mut cell = |keys: &str, column: u16| rig.keys(keys).terminal.backend().buffer()[(x + column, y)].clone();
    let (changed, unlit, lit) = (cell("", 0).bg, cell("", 9).bg, cell("j", 0).bg);
    assert!(changed != unlit && unlit != lit && lit != changed);
    assert_eq!((cell("j", 3).bg, cell("", 4).bg), (lit, changed));
    assert_eq!((cell("", 5).modifier, cell("j", 5).modifier), (Modifier::empty(), Modifier::UNDERLINED));
    assert!(cell("j", 5).modifier.contains(Modifier::REVERSED));
    assert!(cell("", 0).fg != cell("j", 0).fg && cell("", 5).modifier.is_empty());
}

#[test]
fn monochrome_has_no_colour_and_the_same_text() {
    let waveform = sample("lcd2s-spi-mistakes");
    let mut rig = Rig::with(&waveform, Settings { monochrome: true, ..Settings::default() });
    let cells = &rig.keys("e").terminal.backend().buffer().content;
    assert!(cells.iter().all(|cell| (cell.fg, cell.bg) == (Color::Reset, Color::Reset)));
    assert_eq!(rig.text(), Rig::new(&waveform).keys("e").text());
    assert!(matches!(rig.viewer.current(), Some((_, Record::Finding(_)))));
}
