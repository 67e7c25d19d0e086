//! Sound traffic on each bus, with the bus given.

use lcdscope_captures::synth::{I2cLines, UartLine};
use lcdscope_decoder::bus::{Role, TransferKind, WordStatus};
use lcdscope_decoder::{Analyzer, Layer, Record, Rule, Timebase};

use crate::support::*;

#[test]
fn i2c_gives_a_record_for_each_address() {
    let wave = i2c(|synth, bus| {
        bus.write(synth, 0x50, &[0x00, 0xFF], false);
        bus.read(synth, 0x50, &[0x12, 0x34]);
        bus.unanswered(synth, 0x51, true);
        bus.start(synth);
        for (byte, ack) in [(0xA0, true), (0x01, true), (0x02, false)] {
            bus.byte(synth, byte, ack);
        }
        bus.stop(synth);
    });
    let decoded = transfers(&wave, &[I2C]);
    assert_eq!(decoded.lines(), ["write 0x50 00 FF", "read 0x50 12 34", "read 0x51", "write 0x50 01 02!"]);
    let meanings: Vec<_> = decoded.records.iter().map(|record| record.summary().meaning).collect();
    assert_eq!(meanings, ["no STOP", "", "no answer", ""]);
}

#[test]
fn a_stretched_clock_changes_nothing() {
    for bits_before in 0..9 {
        let wave = i2c(|synth, bus| {
            bus.start(synth);
            bus.byte(synth, 0x4E, true);
            bus.bits(synth, 0xA5 << 1 >> (9 - bits_before), bits_before);
            synth.wait(0.02);
            bus.bits(synth, 0xA5 << 1, 9 - bits_before);
            bus.stop(synth);
        });
        let decoded = transfers(&wave, &[I2C]);
        assert_eq!((decoded.lines(), decoded.rules()), (vec!["write 0x27 A5".into()], vec![]));
    }
}

#[test]
fn a_ten_bit_address_carries_over_a_repeated_start_and_not_a_stop() {
    let wave = i2c(|synth, bus| {
        bus.write(synth, 0x7A, &[0xA5, 0x01], false);
        bus.read(synth, 0x7A, &[0x02]);
        bus.read(synth, 0x7A, &[0x03]);
        bus.unanswered(synth, 0x78, false);
    });
    assert_eq!(transfers(&wave, &[I2C]).lines(), ["write 0x2A5 01", "read 0x2A5 02", "read 0x7A 03", "write 0x78"]);
}

#[test]
fn data_that_moves_with_either_clock_edge_is_no_condition() {
    for with_rising in [false, true] {
        let wave = i2c(|synth, bus| {
            synth.set(bus.sda, false, 5e-6);
            for bit in [0, 1, 0, 0, 1, 1, 1, 0, 0, 1, 0, 1, 0, 0, 1, 0, 1, 0, 0] {
                synth.set(bus.scl, false, if with_rising { 5e-6 } else { 0.0 });
                synth.set(bus.sda, bit == 1, if with_rising { 0.0 } else { 5e-6 });
                synth.set(bus.scl, true, 5e-6);
            }
            synth.set(bus.sda, true, 0.0);
        });
        let decoded = transfers(&wave, &[I2C]);
        assert_eq!((decoded.lines(), decoded.rules()), (vec!["write 0x27 A5".into()], vec![]));
    }
}

#[test]
fn spi_words_are_read_in_every_mode_order_size_and_polarity() {
    for options in (0..16).flat_map(|choice| [1, 8, 9, 32].map(|size| (choice, size))).map(|(choice, size)| {
        let (order, level) = (["msb", "lsb"][choice >> 2 & 1], ["low", "high"][choice >> 3]);
        format!(
            ":cpol={}:cpha={}:bitorder={order}-first:cs_polarity=active-{level}:wordsize={size}",
            choice & 1,
            choice >> 1 & 1
        )
    }) {
        let mask = u32::MAX >> (32 - spi_settings(&options).word_size);
        let (out, back) = ([0x8000_0135, 0x7FFF_FECA].map(|word| word & mask), [1, mask]);
        let decoded =
            transfers(&spi(&options, |synth, bus| bus.window(synth, &out, &back)), &[&format!("{SPI}{options}")]);
        let [Record::Transfer(transfer)] = &decoded.records[..] else { panic!("{options}: {:?}", decoded.records) };
        let words: Vec<_> = transfer.words.iter().map(|word| (word.value, word.miso)).collect();
        assert_eq!(words, [(out[0], back[0]), (out[1], back[1])], "{options}");
    }
}

#[test]
fn spi_ignores_clocks_for_other_devices_and_windows_with_none() {
    let wave = spi("", |synth, bus| {
        bus.bits(synth, 0x55, 0, 5);
        bus.window::<u8>(synth, &[], &[]);
        bus.window(synth, &[0x0Du8, 0xA5], &[0x01]);
    });
    let decoded = transfers(&wave, &[SPI]);
    assert_eq!((decoded.lines(), decoded.rules()), (vec!["exchange 0D A5 -> 01 00".into()], vec![]));
}

#[test]
fn spi_with_no_select_counts_from_the_start_and_shows_after_a_pause() {
    let wave = spi("", |synth, bus| {
        bus.bits(synth, 0x0DA, 0, 12);
        synth.wait(0.2);
        bus.bits(synth, 0x558, 0, 12);
    });
    assert_eq!(transfers(&wave, &["spi:clk=CLK:mosi=MOSI"]).lines(), ["mosi 0D", "… mosi A5 58"]);
}

#[test]
fn uart_words_are_read_in_every_format() {
    for bits in 5..=9 {
        for rest in [
            "parity=none",
            "parity=odd:stop_bits=2",
            "parity=even:invert_tx=yes",
            "parity=one:stop_bits=1.5",
            "parity=zero:bit_order=msb-first",
        ] {
            let (options, words) =
                (format!(":data_bits={bits}:{rest}"), [1u32, 0x155, 0x0AA, 0x1FF, 0].map(|word| word % (1 << bits)));
            let decoded =
                transfers(&uart(&options, |synth, line| line.send(synth, &words)), &[&format!("{UART}{options}")]);
            assert_eq!((decoded.words_where(|_| true), decoded.rules()), (words.to_vec(), vec![]), "{options}");
        }
    }
}

#[test]
fn a_burst_ends_at_a_gap_and_a_break_is_a_marked_zero() {
    let wave = uart("", |synth, line| {
        line.send(synth, b"ab");
        synth.wait(0.01);
        synth.set(line.line, false, 0.002);
        synth.set(line.line, true, 0.0002);
        line.send(synth, b"c");
    });
    let decoded = transfers(&wave, &[UART]);
    assert_eq!((decoded.lines(), decoded.rules()), (vec!["tx 61 62".into(), "tx 00! 63".into()], vec![Rule::Break]));
    let Record::Transfer(second) = &decoded.records[1] else { panic!() };
    assert_eq!(second.words[0].status, WordStatus::Break);
}

#[test]
fn overlapping_buses_come_out_in_the_order_that_they_began() {
    let mut synth = drawing(4e6);
    let bus = I2cLines::new(&mut synth, 100e3);
    let [tx, rx] = ["TX", "RX"].map(|name| UartLine::new(&mut synth, name, uart_settings("")));
    tx.send(&mut synth, b"long burst");
    synth.wait(-0.009);
    bus.write(&mut synth, 0x10, &[1], true);
    rx.send(&mut synth, b"ok");
    bus.write(&mut synth, 0x10, &[2], true);
    let decoded = transfers(&done(synth), &[I2C, "uart:tx=TX:rx=RX:baudrate=9600"]);
    assert_eq!(decoded.lines(), ["tx 6C 6F 6E 67 20 62 75 72 73 74", "write 0x10 01", "rx 6F 6B", "write 0x10 02"]);
    assert_eq!(decoded.words_where(|kind| matches!(kind, TransferKind::Uart { line: Role::Rx, .. })), [0x6F, 0x6B]);
}

#[test]
fn a_very_long_transfer_is_split_and_loses_nothing() {
    let data = Dice(1).bytes(9000);
    let waves = [
        (I2C, i2c(|synth, bus| bus.write(synth, 0x50, &data, true))),
        (SPI, spi("", |synth, bus| bus.window(synth, &data, &[]))),
        (UART, uart("", |synth, line| line.send(synth, &data))),
    ];
    for (spec, wave) in waves {
        let decoded = transfers(&wave, &[spec]);
        let continued: Vec<_> = decoded
            .records
            .iter()
            .map(|record| matches!(record, Record::Transfer(transfer) if transfer.continued))
            .collect();
        assert_eq!((continued, decoded.bytes()), (vec![false, true, true], data.clone()), "{spec}");
    }
}

#[test]
fn only_time_needs_a_sample_rate() {
    let mut wave = i2c(|synth, bus| bus.write(synth, 0x27, &[0xA5], true));
    wave.timebase = Timebase::UNKNOWN;
    assert_eq!(transfers(&wave, &[]).lines(), ["write 0x27 A5"]);
    for words in [&["uart:tx=SCL"][..], &[I2C, "50ns"]] {
        let error = Analyzer::new(&wave.channels, wave.timebase, &options(words, Layer::Bus)).err().unwrap();
        assert!(error.to_string().contains("--samplerate"), "{error}");
    }
}
