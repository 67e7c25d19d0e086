//! Boards found from the traffic, and other devices left alone.

use lcdscope_captures::synth::{SAMPLES, Synth, Waveform};
use lcdscope_decoder::bus::BusKind;
use lcdscope_decoder::{Layer, Record, Rule, Severity};

use crate::support::*;

#[test]
fn every_sample_reads_the_same_with_no_options_as_with_those_it_prints() {
    for sample in SAMPLES.iter().filter(|sample| sample.bus != BusKind::Parallel) {
        let wave = sample.waveform().anonymous();
        let found = commands(&wave, &[]);
        assert_eq!(found.analyzer.boards()[0].board.kind.name, sample.board, "{}", sample.name);
        let printed = [found.buses(), found.boards()].concat();
        assert_eq!(
            commands(&wave, &printed.iter().map(String::as_str).collect::<Vec<_>>()).records,
            found.records,
            "{}",
            sample.name
        );
        assert_eq!(found.findings().is_empty(), !sample.name.ends_with("mistakes"), "{}", sample.name);
    }
}

#[test]
fn the_host_line_is_the_one_that_a_board_understands() {
    for name in ["ims-uart", "lcd05-uart", "olimex-uart", "lcd2s-spi"] {
        let wave = SAMPLES.iter().find(|sample| sample.name == name).unwrap().waveform();
        let (mut crossed, last) = (wave.clone(), wave.channels.len() - 1);
        crossed.channels.swap(last - 1, last);
        assert_eq!(commands(&crossed, &[]).lines(), commands(&wave, &[]).lines(), "{name}");
    }
}

#[test]
fn several_boards_and_an_eeprom_share_a_bus() {
    let wave = i2c(|synth, bus| {
        bus.write(synth, 0x28, b"\x80\x0Cfirst", true);
        bus.write(synth, 0x50, b"\x00\x10label", true);
        bus.write(synth, 0x29, b"\x80\x0Csecond", true);
        bus.write(synth, 0x63, b"\x00\x0Cthird", true);
        bus.write(synth, 0x28, b"\x80!", true);
    });
    let decoded = commands(&wave.anonymous(), &[]);
    assert_eq!(decoded.boards(), ["lcd2s@0x28", "lcd2s@0x29", "lcd05@0x63"]);
    assert_eq!(decoded.screens(), ["first!|", "second|", "third|"]);
    assert_eq!(decoded.bytes(), b"\x00\x10label");
}

#[test]
fn a_named_board_does_not_take_its_neighbours() {
    let wave = i2c(|synth, bus| {
        bus.write(synth, 0x50, b"\x00\x10label", true);
        bus.write(synth, 0x4C, b"plain", true);
    });
    let decoded = commands(&wave, &["ims"]);
    assert_eq!((decoded.boards(), decoded.bytes()), (vec!["ims@0x4C".into()], b"\x00\x10label".to_vec()));
    assert_eq!(commands(&wave, &["ims@0x50"]).bytes(), b"plain");
}

#[test]
fn a_board_that_begins_after_much_other_traffic_is_found() {
    let wave = i2c(|synth, bus| {
        let mut dice = Dice(3);
        (0..3000).for_each(|_| bus.write(synth, 0x50, &dice.bytes(16), true));
        bus.write(synth, 0x4C, b"\xFE\x14late", true);
    });
    let decoded = commands(&wave.anonymous(), &[]);
    assert_eq!((decoded.screens(), decoded.bytes().len()), (vec!["late|".into()], 48_000));
}

#[test]
fn a_clock_that_is_read_before_its_display_is_written_belongs_to_it() {
    let mut axe033 = host("axe033", BusKind::I2c);
    let wave = axe033.read("read clock", &[0], &[0x30]).send("clear", &[]).send("write text", b"30 s").finish();
    assert_eq!(commands(&wave, &[]).lines()[0], "read clock 00 -> 30");
}

#[test]
fn two_bytes_at_a_boards_rate_are_enough_to_find_the_line() {
    let wave = host("lcd05", BusKind::Uart).send("clear", &[]).wait(0.06).read("read version", &[], &[3]).finish();
    assert_eq!(commands(&wave.anonymous(), &[]).lines(), ["clear 0C", "read version 0F -> 03"]);
}

#[test]
fn live_a_slow_first_reply_still_finds_its_read() {
    let wave = uart("", |synth, tx| {
        let rx = lcdscope_captures::synth::UartLine::new(synth, "RX", tx.settings);
        tx.send(synth, b"\xFE\x14Hello");
        synth.wait(0.2);
        tx.send(synth, b"\xFE\x1B");
        synth.wait(0.06);
        rx.send(synth, &[6u8]);
        synth.wait(0.1);
    });
    let cuts: Vec<u64> = (1..40).map(|block| block * 40_000).collect();
    let live = decode_in_blocks(&wave.anonymous(), &options(&[], Layer::Board), &cuts, |analyzer, _, records| {
        analyzer.hurry(records);
    });
    assert_eq!(live.lines().last().unwrap(), "read key FE 1B -> 06");
}

#[test]
fn a_parallel_bus_with_no_names_is_not_taken_for_spi() {
    let sample = SAMPLES.iter().find(|sample| sample.bus == BusKind::Parallel).unwrap();
    assert_eq!(commands(&sample.waveform().anonymous(), &[]).buses(), [""; 0]);
}

#[test]
fn traffic_that_could_be_anyones_stays_on_the_bus_with_a_note() {
    let mut decoded = commands(&i2c(|synth, bus| bus.write(synth, 0x63, b"\x00hello", true)), &[]);
    assert_eq!((decoded.boards().len(), decoded.lines().len()), (0, 1));
    assert!(decoded.analyzer.take_notes()[0].contains("--board lcd05@0x63"));
}

fn other_devices() -> Vec<(&'static str, Waveform)> {
    let registers = |address: u8, set_up: &'static [[u8; 2]], polled: u8| {
        i2c(move |synth, bus| {
            for write in set_up {
                bus.write(synth, address, write, true);
            }
            for round in 0..20 {
                bus.write(synth, address, &[polled], false);
                bus.read(synth, address, &[round, 0x01]);
            }
        })
    };
    let serial = |options: &str, bytes: &[u8]| uart(options, |synth, line| line.send(synth, bytes));
    let counter: Vec<u8> = (0..=255).collect();
    let each = |synth: &mut Synth, draw: &dyn Fn(&mut Synth, u8)| counter.iter().for_each(|&value| draw(synth, value));
    vec![
        ("light sensor", registers(0x29, &[[0x80, 0x03], [0x81, 0x02]], 0xAC)),
        ("motion sensor", registers(0x28, &[[0x3D, 0x00], [0x3F, 0x20], [0x3D, 0x0C]], 0x1A)),
        ("thermometer", registers(0x4C, &[[0x09, 0x04], [0x0A, 0x06]], 0xFE)),
        ("camera", registers(0x30, &[[0xFF, 0x01], [0x12, 0x80], [0x03, 0x0F], [0x10, 0x01], [0x62, 0x80]], 0x0A)),
        ("LED driver", registers(0x63, &[[0x00, 0x01], [0x01, 0x0C], [0x0C, 0xAA]], 0x02)),
        ("clock", registers(0x68, &[[0x00, 0x00]], 0x00)),
        (
            "EEPROM",
            i2c(|synth, bus| PROSE.chunks(8).for_each(|page| bus.write(synth, 0x50, &[&[0, 8], page].concat(), true))),
        ),
        ("port expander", i2c(|synth, bus| each(synth, &|synth, value| bus.write(synth, 0x20, &[0x14, value], true)))),
        (
            "LED chaser",
            i2c(|synth, bus| each(synth, &|synth, value| bus.write(synth, 0x27, &[1 << (value % 8)], true))),
        ),
        ("DAC ramp", i2c(|synth, bus| each(synth, &|synth, value| bus.write(synth, 0x63, &[0, value], true)))),
        ("bus scan", i2c(|synth, bus| (8..0x78).for_each(|address| bus.unanswered(synth, address, false)))),
        ("GPS", serial("", &b"$GPGGA,081836,4807.038,N,01131.000,E,1,08,0.9,545.4,M,,*47\r\n".repeat(3))),
        ("terminal", serial("", b"\x1B[2J\x1B[Hlogin: root\x08\x08\x08\x08\r\n\tWelcome\r\n")),
        (
            "Modbus",
            serial("", &b"\x01\x03\x00\x6B\x00\x03\x74\x17\x01\x03\x06\x41\x42\x43\x44\x00\x64\x28\x4C".repeat(4)),
        ),
        ("RFID reader", serial("", &b"\x020F0296AF3C08\r\n\x03".repeat(3))),
        ("counter", serial("", &counter)),
        ("ASCII counter", serial("", &counter[..128].repeat(2))),
        ("another maker's LCD", serial("", b"\xFE\x01\xFE\x80Hello\xFE\xC0world\x7C\x9D")),
        ("yet another's", serial("", b"\xFE\x58\xFE\x47\x01\x01Hello, world\xFE\x42\x00")),
        (
            "SPI flash",
            spi("", |synth, bus| Dice(9).bytes(2000).chunks(260).for_each(|page| bus.window(synth, page, &[]))),
        ),
    ]
}

#[test]
fn other_devices_get_no_board() {
    let claimed = other_devices().into_iter().filter_map(|(name, wave)| {
        let decoded = commands(&wave.anonymous(), &[]);
        assert_eq!(decoded.buses().len(), 1, "{name}");
        decoded.boards().first().map(|board| format!("{name} as {board}"))
    });
    assert_eq!(claimed.collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn line_settings_that_the_board_cannot_take_are_errors_named_or_not() {
    let cases = [
        ("axe033", ":baudrate=2400", &b"\xFE\x80Hello there\xFE\xC0again"[..], "needs inverted serial"),
        ("lcd05", ":baudrate=8900", b"\x0C\x13Hello there\x03\x02\x01again", "7.3% slower than the board's 9600"),
        ("olimex", ":baudrate=19200", b"CLEAR\r\nGOTOXY:1:1\r\nWR:Hello there\r\n", "100.0% faster"),
    ];
    for (board, sent, bytes, words) in cases {
        for given in [&[board][..], &[]] {
            let decoded = commands(&uart(sent, |synth, line| line.send(synth, bytes)), given);
            assert_eq!(decoded.finding(Rule::WrongLineSettings, words).severity, Severity::Error, "{board}");
            assert!(decoded.screens()[0].starts_with("Hello there"), "{board}");
        }
    }
}

#[test]
fn a_change_of_baud_rate_is_followed_with_any_options() {
    for (code, baud) in [(1, 2400.0), (2, 4800.0), (4, 19200.0)] {
        let mut ims = host("ims", BusKind::Uart);
        ims.send("clear", &[]).send("write text", b"slow ").send("set baud rate", &[code]).set_baud(baud);
        let wave = ims.send("write text", b"or fast").read("read key", &[], &[7]).finish();
        for given in [&[][..], &["ims"], &["uart:tx=TX:rx=RX:baudrate=9600", "ims"]] {
            let decoded = commands(&wave, given);
            assert_eq!(
                (decoded.screens(), decoded.rules()),
                (vec!["slow or fast|".into()], vec![]),
                "{baud} {given:?}"
            );
            assert_eq!(decoded.lines().last().unwrap(), "read key FE 1B -> 07");
        }
        assert_eq!(commands(&wave.anonymous(), &[]).screens(), ["slow or fast|"], "{baud}");
    }
}

#[test]
fn live_decoding_gives_the_same_records_each_within_a_tenth_of_a_second() {
    for sample in SAMPLES {
        for wave in [sample.waveform()]
            .into_iter()
            .flat_map(|wave| [Some(wave.clone()), (sample.bus != BusKind::Parallel).then(|| wave.anonymous())])
            .flatten()
        {
            let (mut wave, options) = (wave, options(&[], Layer::Board));
            wave.block.until += 200_000;
            let cuts: Vec<u64> = (1..wave.block.until / 10_000).map(|block| block * 10_000).collect();
            let (mut shown, mut late) = (0, Vec::new());
            let live = decode_in_blocks(&wave, &options, &cuts, |analyzer, now, records| {
                analyzer.hurry(records);
                let commands = records[shown..].iter().filter(|record| matches!(record, Record::Command(_)));
                late.extend(
                    commands.filter(|record| now > record.span().end + 100_000).map(|record| (now, record.summary())),
                );
                shown = records.len();
            });
            assert_eq!(live.records, decode(&wave, &options).records, "{}", sample.name);
            assert_eq!((shown, late), (live.records.len(), vec![]), "{} on {}", sample.name, wave.channels[0].name);
        }
    }
}
