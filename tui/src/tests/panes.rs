//! A snapshot of every pane, layout and designed state.

use insta::assert_snapshot;
use lcdscope_captures::synth::{I2cLines, Synth, UartLine};
use lcdscope_decoder::bus::UartSettings;

use super::rig::{Rig, options, sample, three_boards};
use crate::Settings;

fn pane(sample: &str, keys: &str, title: &str) -> String {
    Rig::sample(sample).keys(keys).pane(title)
}

#[test]
fn layouts() {
    let mut rig = Rig::sample("lcd2s-spi-mistakes");
    assert_snapshot!("whole_120x40", rig.keys("/keypad\n\x1b").text());
    assert_snapshot!("whole_80x24", rig.resize(80, 24).text());
    assert_snapshot!("whole_80x24_waveform", rig.keys("w").text());
    assert_snapshot!("whole_40x12", rig.resize(40, 12).text());
}

#[test]
fn frames() {
    assert_snapshot!("frames_board", pane("lcd2s-spi-mistakes", "w", "Frames"));
    assert_snapshot!("frames_bus_folded_marked", pane("lcd2s-i2c", "wbjjmG", "Frames"));
}

#[test]
fn lcd() {
    assert_snapshot!("lcd_unknown", pane("ims-i2c", "", "LCD"));
    assert_snapshot!("lcd_changed_and_picked", pane("lcd05-i2c", "Gcjll", "LCD"));
    assert_snapshot!("lcd_pixels", pane("pcf8574-i2c", "Gp", "LCD"));
    assert_snapshot!("lcd_pixels_20x4", pane("lcd05-i2c", "Gp", "LCD"));
    assert_snapshot!("lcd_pixels_small", Rig::sample("lcd05-i2c").resize(80, 24).keys("Gp").pane("LCD"));
    assert_snapshot!("lcd_three_boards", Rig::new(&three_boards()).keys("G").pane("LCD"));
}

#[test]
fn detail() {
    assert_snapshot!("detail_bit_fields", pane("hd44780-parallel", "/display control\n", "Detail"));
    assert_snapshot!("detail_reply", pane("lcd2s-spi", "/read status\n", "Detail"));
    assert_snapshot!("detail_line", pane("olimex-uart", "/read pin\n", "Detail"));
    assert_snapshot!("detail_finding", pane("lcd2s-spi-mistakes", "ee", "Detail"));
    assert_snapshot!("detail_transfer", pane("lcd05-i2c", "/air\nb", "Detail"));
}

#[test]
fn waveform() {
    assert_snapshot!("waveform_i2c", pane("lcd2s-i2c", "/read key\n", "Waveform"));
    assert_snapshot!("waveform_i2c_zoomed", pane("lcd05-i2c", "/greenhouse\n++hhhhhh", "Waveform"));
    assert_snapshot!("waveform_spi", pane("lcd2s-spi", "/read key\n", "Waveform"));
    assert_snapshot!("waveform_uart", pane("ims-uart", "/clear\n", "Waveform"));
    assert_snapshot!("waveform_parallel", pane("hd44780-parallel", "/function set\n", "Waveform"));
}

#[test]
fn faults_on_the_waveform() {
    let mut synth = Synth::new(1e6);
    let lines = I2cLines::new(&mut synth, 1e5);
    let (serial, mut options) = (UartLine::new(&mut synth, "TX", UartSettings::at(9600.0)), options());
    synth.wait(0.001);
    lines.unanswered(&mut synth, 0x51, false);
    synth.wait(0.001);
    serial.send(&mut synth, &[0x41u8, 0x43]);
    synth.wait(0.01);
    options.buses = ["i2c:scl=SCL:sda=SDA", "uart:tx=TX:baudrate=9600:data_bits=7:parity=even"]
        .map(|spec| spec.parse().unwrap())
        .into();
    let mut rig = Rig::waiting(&synth.finish(), Settings::default(), &options);
    assert_snapshot!("waveform_nack", rig.finish(None).pane("Waveform"));
    assert_snapshot!("waveform_parity", rig.keys("j").pane("Waveform"));
}

#[test]
fn overlays() {
    let mut rig = Rig::sample("lcd2s-spi-mistakes");
    assert_snapshot!("help", rig.resize(80, 24).keys("?").text());
    assert_snapshot!("filter", rig.keys("qfreads\t").text());
    assert_snapshot!("whole_detail", rig.keys("\x1be\n").text());
    rig.keys("qi").shows("--bus spi:clk=CLK").shows("--board lcd2s (Modtronix LCD2S)").shows("brightness: 245");
}

#[test]
fn nothing_found() {
    let mut synth = Synth::new(1e6);
    let (line, _quiet) = (synth.line("D0", false), synth.line("D1", true));
    synth.wait(0.01);
    synth.set(line, true, 0.02);
    let mut rig = Rig::waiting(&synth.finish(), Settings::default(), &options());
    rig.feed.as_ref().unwrap().notifier()("note", "no bus was recognised on D0; name it with --bus");
    assert_snapshot!("nothing_found", rig.finish(None).resize(80, 24).keys("j").text());
}

#[test]
fn damage() {
    let reason = Some("capture.sr: the file ends inside its samples; copy it again");
    let mut rig = Rig::waiting(&sample("ims-i2c"), Settings::default(), &options());
    assert_snapshot!("damaged_at_the_end", rig.finish(reason).resize(80, 24).keys("G").text());
    let mut rig = Rig::waiting(&sample("ims-i2c"), Settings::default(), &options());
    rig.feed.take().unwrap().finish(reason);
    assert_snapshot!("damaged_throughout", rig.resize(80, 24).text());
}
