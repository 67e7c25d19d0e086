//! `capture` and `devices`, when all goes well.

use crate::rig::{BINARY, Rig, noise};

#[test]
fn firmware_is_loaded_and_every_sample_is_saved() {
    let samples = noise(300_000, 1);
    let Some(rig) = Rig::new(&samples) else { return };
    rig.write("image.fw", noise(8120, 1));
    let arguments = "capture --samplerate 4MHz --samples 250001 -o out.sr --firmware image.fw";
    rig.run("--firmware image.fw --renumerate-ms 500", arguments, 0, "saved: 250001 samples");
    rig.holds("out.sr", &samples[..250_001]);
    assert!(rig.offline("sigrok-cli", "-i out.sr --show").contains("Samplerate: 4000000"));
    assert!(!rig.text("log").contains("queued=0"), "transfers have to be waiting at the start");
}

#[test]
fn each_model_gets_its_own_firmware_from_sigroks_folder() {
    let Some(rig) = Rig::new(&noise(4096, 1)) else { return };
    // A kernel driver holds the second of these until it is detached.
    let models = [("0925:3881", "fx2lafw-saleae-logic.fw"), ("04b4:8613", "fx2lafw-cypress-fx2.fw")];
    for (id, file) in models {
        rig.write(file, id);
    }
    for (id, file) in models {
        let options = format!("--id {id} --firmware {file} --renumerate-ms 10");
        let mut command = rig.command(&options, "capture --samples 100 -o out.sr");
        rig.finish(command.env("SIGROK_FIRMWARE_DIR", rig.path("")).spawn().unwrap(), 0, file);
    }
}

#[test]
fn running_firmware_is_left_alone() {
    let Some(rig) = Rig::new(&noise(4096, 1)) else { return };
    rig.run("", "capture --samples 1 -o out.sr --firmware absent.fw", 0, "saved: 1 sample ");
    assert!(!rig.text("log").contains("cpucs"));
}

#[test]
fn a_time_is_a_count_at_the_rate_that_the_analyzer_was_set_to() {
    let samples = noise(1_300_000, 50);
    let Some(rig) = Rig::new(&samples) else { return };
    for rate in [20_000, 31_250, 500_000, 10_000_000, 24_000_000] {
        rig.run("", &format!("capture --samplerate {rate} --time 48ms -o out.sr"), 0, "(48 ms)");
        assert!(rig.text("log").contains(&format!("rate={rate} width=1")), "{}", rig.text("log"));
        rig.holds("out.sr", &samples[..rate * 48 / 1000]);
    }
}

#[test]
fn sixteen_channels_are_sampled_where_the_analyzer_and_the_rate_allow() {
    let samples = noise(200_000, 2);
    let Some(rig) = Rig::new(&samples) else { return };
    for (options, width) in [("--samplerate 12MHz", 2), ("--samplerate 16MHz", 1), ("--width 8", 1)] {
        rig.run("--id 1d50:608d", &format!("capture {options} --samples 99999 -o out.sr"), 0, "");
        rig.holds("out.sr", &samples[..99_999 * width]);
    }
}

#[test]
fn names_and_samples_survive_in_both_formats() {
    let samples = noise(50_000, 9);
    let Some(rig) = Rig::new(&samples) else { return };
    for file in ["out.sr", "out.vcd"] {
        rig.run("", &format!("capture --samplerate 1MHz --samples 50k --names SCL,SDA,5=TX -o {file}"), 0, "");
    }
    for input in ["-i out.sr", "-I vcd -i out.vcd"] {
        let shown = rig.offline("sigrok-cli", &format!("{input} --show"));
        let names: Vec<&str> = shown.lines().filter_map(|line| line.strip_prefix("- ")?.split(':').next()).collect();
        assert_eq!(names, ["SCL", "SDA", "D2", "D3", "D4", "TX", "D6", "D7"]);
    }
    rig.offline("sigrok-cli", "-I vcd -i out.vcd -o from-vcd.sr");
    rig.holds("from-vcd.sr", &samples);
}

#[test]
fn a_signal_ends_the_capture_with_every_sample_sent_in_the_file() {
    let samples = noise(1_000_003, 4000);
    let Some(rig) = Rig::new(&samples) else { return };
    for name in ["INT", "TERM"] {
        let child = rig.command("--at-end loop", "capture -o out.sr").spawn().unwrap();
        rig.until(|| rig.unfinished().iter().any(|&size| size > 1000));
        rig.signal(name);
        rig.finish(child, 0, "saved:");
        let log = rig.text("log");
        let sent: usize = log.split("bytes=").nth(1).unwrap().lines().next().unwrap().parse().unwrap();
        rig.holds("out.sr", &samples.iter().copied().cycle().take(sent).collect::<Vec<_>>());
    }
}

#[test]
fn a_quiet_capture_is_written_as_it_goes_and_pointed_out() {
    let Some(rig) = Rig::new(&[5]) else { return };
    let child = rig.command("", "capture -o out.sr").spawn().unwrap();
    rig.until(|| rig.unfinished().iter().any(|&size| size > 1000));
    rig.signal("INT");
    rig.finish(child, 0, "no channel ever changed");
}

#[test]
fn devices_lists_analyzers_and_serial_ports_and_changes_nothing() {
    let Some(rig) = Rig::new(&[0]) else { return };
    rig.write("fx2lafw-cypress-fx2.fw", "image");
    let plug_port = r#"cd "$UMOCKDEV_DIR" && mkdir -p sys/class/tty/ttyS7/device sys/bus/pnp && : > dev/ttyS7 &&
        ln -s ../../../../bus/pnp sys/class/tty/ttyS7/device/subsystem && exec "$0" devices"#;
    let mut command = rig.emulator("--id 04b4:8613 --firmware fx2lafw-cypress-fx2.fw");
    command.args(["sh", "-c", plug_port, BINARY]).env("SIGROK_FIRMWARE_DIR", rig.path(""));
    let listing = rig.finish(command.spawn().unwrap(), 0, "");
    for words in ["1-1  04b4:8613  Cypress FX2 board, 16 channels", "will be loaded from", "\n  /dev/ttyS7\n"] {
        assert!(listing.contains(words), "{listing}");
    }
    assert!(!rig.text("log").contains("cpucs"));
    assert!(rig.run("", "devices", 0, "").contains("firmware is running"));
    assert_eq!(
        rig.run("--id 1d50:608e", "devices", 0, "").matches("none").count(),
        2,
        "an oscilloscope is no analyzer"
    );
}

#[test]
fn device_takes_a_port_or_an_identity() {
    let Some(rig) = Rig::new(&[0]) else { return };
    rig.run("", "capture --device 1-1 --samples 9 -o out.sr", 0, "saved");
    rig.run("", "capture --device 0925:3881 --samples 9 -o out.sr", 0, "saved");
    rig.run("", "capture --device 1-2 --samples 9 -o out.sr", 2, "--device 1-1");
}
