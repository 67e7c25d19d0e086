use std::fmt::Write;

use lcdscope_captures::{Format, OpenOptions};
use lcdscope_decoder::Timebase;
use proptest::{collection::vec, prelude::*, sample::Index, test_runner::RngSeed};

use crate::{
    support::{Reading, edges_of, open_in_steps},
    writing::{channels, round_trip},
};

/// Samples in which a few bits change at a time, and some stay for long.
fn samples() -> impl Strategy<Value = Vec<u64>> {
    vec((any::<[u64; 2]>(), prop_oneof![1..3usize, 1..90usize]), 1..40).prop_map(|runs| {
        let mut levels = 0;
        let run = |([some, more], length): ([u64; 2], usize)| {
            levels ^= some & more;
            std::iter::repeat_n(levels, length)
        };
        runs.into_iter().flat_map(run).collect()
    })
}

fn steps() -> impl Strategy<Value = usize> {
    prop_oneof![1..200usize, Just(usize::MAX)]
}

/// Checks that `file` reads as `samples`, of which some of the first `width` bits are chosen.
fn check(file: &[u8], options: &OpenOptions, step: usize, samples: &[u64], width: usize, choices: &[Index]) {
    let selection: Vec<usize> = choices.iter().map(|choice| choice.index(width)).collect();
    let pick = |sample: &u64| selection.iter().rfold(0, |levels, bit| levels << 1 | sample >> bit & 1);
    let reading = Reading::of(open_in_steps(file, step, options).unwrap(), Some(&selection));
    assert_eq!(
        (reading.edges, reading.end, reading.error),
        (edges_of(samples.iter().map(pick)), samples.len() as u64, None)
    );
}

const TOKENS: [&str; 26] = [
    "0",
    "1",
    "1",
    "0",
    ",",
    ",",
    "\n",
    "\n",
    " ",
    ";",
    "#",
    "!",
    "b",
    "x",
    "9",
    ".",
    "-",
    "e",
    "\"",
    "\r",
    "$end",
    "\r",
    "\x01",
    "$comment",
    "Time",
    "99999999999",
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..<_>::default() })]

    #[test]
    fn raw_samples_of_any_size_give_their_edges(
        samples in samples(), size in 1..=8usize, choices in vec(any::<Index>(), 0..9), step in steps(),
    ) {
        let file: Vec<u8> = samples.iter().flat_map(|sample| sample.to_le_bytes().into_iter().take(size)).collect();
        let options = OpenOptions { format: Some(Format::Raw), unit_size: Some(size), sample_rate: None };
        check(&file, &options, step, &samples, 8 * size, &choices);
    }

    #[test]
    fn tables_give_their_edges_however_rows_vary(
        samples in samples(), width in 1..20usize, choices in vec(any::<Index>(), 0..9), step in steps(),
        is_timed: bool, odd_rows in 2..200usize,
    ) {
        let mut file = if is_timed { "Sample," } else { "" }.to_owned() + &vec!["logic"; width].join(",") + "\n";
        for (row, sample) in samples.iter().enumerate() {
            let cells: Vec<String> = (0..width).map(|bit| (sample >> bit & 1).to_string()).collect();
            let (separator, end) = if row % odd_rows == 1 { (", ", "\r\n") } else { (",", "\n") };
            let time = if is_timed { format!("{row},") } else { String::new() };
            write!(file, "{time}{}{end}", cells.join(separator)).unwrap();
        }
        check(file.as_bytes(), &OpenOptions::default(), step, &samples, width, &choices);
    }

    #[test]
    fn dumps_give_their_edges_whatever_their_identifiers(
        samples in samples(), identifiers in proptest::collection::btree_set("[!-~]{1,5}", 4),
        choices in vec(any::<Index>(), 0..9), step in steps(),
    ) {
        let identifiers: Vec<String> = identifiers.into_iter().collect();
        let mut file = String::new();
        for (identifier, width) in identifiers.iter().zip([1, 1, 1, 5]) {
            writeln!(file, "$var wire {width} {identifier} w $end").unwrap();
        }
        file += "$enddefinitions $end\n";
        for (time, levels) in edges_of(samples.iter().copied()) {
            writeln!(file, "#{time}\nb{:b} {}", levels >> 3 & 31, identifiers[3]).unwrap();
            (0..3).for_each(|bit| writeln!(file, "{}{}", levels >> bit & 1, identifiers[bit]).unwrap());
        }
        write!(file, "#{}", samples.len()).unwrap();
        check(file.as_bytes(), &OpenOptions::default(), step, &samples, 8, &choices);
    }

    #[test]
    fn what_is_written_reads_back(
        samples in samples(), width in 1..=64usize,
        rate in proptest::option::of(prop_oneof![Just(24e6), Just(1e6), (1..2_000_000_000u32).prop_map(f64::from)]),
    ) {
        let edges = edges_of(samples.iter().map(|sample| sample << (64 - width) >> (64 - width)));
        let (timebase, end) = (rate.map_or(Timebase::UNKNOWN, Timebase::sampled), samples.len() as u64);
        for format in [Format::Sigrok, Format::Vcd] {
            let reading = round_trip(format, &channels(width), timebase, &edges, end);
            assert_eq!((&reading.edges, reading.end, reading.info.timebase), (&edges, end, timebase));
        }
    }

    #[test]
    fn any_text_ends_alike_however_it_arrives(
        start in proptest::sample::select(&[
            "", "A,B\n0,1\n", "Time [s],A\n0,1\n1,0\n", "$var wire 1 ! A $end\n$enddefinitions $end\n#0 ",
        ][..]),
        format in proptest::option::of(proptest::sample::select(&[Format::Csv, Format::Vcd][..])),
        tokens in vec(proptest::sample::select(&TOKENS[..]), 0..60), step in 1..20usize,
    ) {
        let (file, options) = (start.to_owned() + &tokens.concat(), OpenOptions { format, ..OpenOptions::default() });
        let [whole, trickled] = [usize::MAX, step].map(|step| {
            let reading = open_in_steps(&file, step, &options).map(|capture| Reading::of(capture, None));
            reading.map(|reading| (reading.edges, reading.end, reading.error))
        });
        assert_eq!(whole, trickled);
    }
}
