//! Scripts that are refused, and what is said about them.

use std::io::Write;

use lcdscope_conformance::Script;
use lcdscope_decoder::bus::BusKind::I2c;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{setup, setups};

fn refusal(saved: impl AsRef<[u8]>) -> String {
    Script::parse("a.lcd", saved.as_ref(), &setup("lcd05", I2c)).unwrap_err().to_string()
}

#[test]
fn a_mistake_is_drawn_under_its_line() {
    let picture = "\
error: lcd05 has no command `set cusor`
 --> a.lcd:2:8
  |
2 |   send set cusor 1 1
  |        ^^^^^^^^^
  |
  = help: did you mean `set cursor`?";
    assert_eq!(refusal("case \"a\"\r\n  send set cusor 1 1"), picture);
}

#[test]
fn each_wrong_step_is_placed_and_given_a_cure() {
    for (step, column, cure) in [
        ("sned clear", 1, "did you mean `send`?"),
        ("send set cursor 1", 6, "`set cursor ROW COLUMN`"),
        ("send clear 1", 6, "too many values"),
        ("send set cursor 5 1", 6, "outside 1 to 4"),
        ("send set contrast 256", 19, "from 0 to 255"),
        ("send write text \"20°\"", 17, "\\xDF"),
        ("send write text \"a", 17, "close it"),
        ("send write text \"\\q\"", 18, "no escape"),
        ("send write text 'a'", 17, "double quotes"),
        ("on uart send read registers", 14, "`only i2c`"),
        ("on spi send clear", 4, "i2c, uart"),
        ("wait 5", 6, "20ms"),
        ("wait 1,5ms", 6, "1.5s"),
        ("wait 1 5ms", 6, "1.5s"),
        ("wait 5ms 6ms", 10, "should end"),
        ("expect reply 1", 14, "reads nothing"),
        ("expect row 5 \"\"", 12, "from 1 to 4"),
        ("poll clear until reply 0 within 1s", 6, "only a read"),
        ("poll read free until reply 9..1 within 1s", 28, "no byte can match"),
        ("poll read free until reply 3 mask 1 within 1s", 28, "no byte can match"),
        ("poll read free until reply 1 2 within 1s", 28, "has 1 byte"),
        ("poll read free until field fre 1 within 1s", 28, "`free`"),
        ("poll read free until reply 1", 29, "`within`"),
        ("press 13", 7, "from 1 to 12"),
        ("section \"late\"", 1, "before the first step"),
        ("board lcd05", 1, "before the first case"),
    ] {
        let said = refusal(format!("case \"a\"\nsend clear\n{step}"));
        assert!(said.contains(&format!("a.lcd:3:{column}\n")) && said.contains(cure), "{step}: {said}");
    }
}

#[test]
fn a_mistake_far_along_a_line_has_its_true_column_and_a_small_picture() {
    let said = refusal(format!("case \"a\"\nraw {0}zz {0}", "1 ".repeat(5000)));
    assert!(said.contains("a.lcd:2:10005\n") && said.len() < 1000, "{said}");
}

#[test]
fn a_wrong_outline_is_refused() {
    for (text, cure) in [
        ("", "has no case"),
        ("send clear", "belongs in a case"),
        ("format 2\nnew words", "use a newer one"),
        ("board ims\ncase \"a\"\nsend show version", "--board ims"),
        ("case \"a\"\ncase \"b\"\nsend clear", "no steps"),
        ("case \"a\"\nsend clear\ncase \"A\"\nsend clear", "has this name"),
        ("case \"a\"\nonly uart\nsend claer", "`clear`"),
        ("size 16x2\ncase \"a\"\nsend set cursor 3 1", "on a 16x2 display"),
        ("PK\x03\x04\0\0\x08", "not text"),
    ] {
        assert!(refusal(text).contains(cure), "{text}: {}", refusal(text));
    }
}

#[test]
fn several_mistakes_are_told_at_once_without_their_echoes() {
    let said = refusal("case \"a\"\nsend raed free\nexpect reply 1\nwait\ncase \"b\"\nprobe 3");
    assert_eq!(said.matches("error:").count(), 3, "{said}");
}

#[test]
fn damaged_and_oversized_files_are_refused() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&vec![b'\n'; Script::MAX_LENGTH + 1]).unwrap();
    let packed = gzip.finish().unwrap();
    assert!(refusal(&packed).contains("longer than 16 MiB"));
    assert!(refusal(&packed[..100]).contains("damaged"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_spoilt_suite_is_read_or_refused_in_safe_words(board in 0..10usize, at: prop::sample::Index, junk in "(\\PC|[\x1b\t\n\"\\\\|.]){1,6}") {
        let setup = setups().nth(board).unwrap();
        let mut text = Script::suite(&setup).unwrap().text().to_owned();
        text.insert_str(at.index(text.len()), &junk);
        if let Err(error) = Script::parse("a.lcd", text.as_bytes(), &setup) {
            let said = error.to_string();
            prop_assert!(said.contains("a.lcd:") && !said.contains('\x1b'), "{said}");
        }
    }
}
