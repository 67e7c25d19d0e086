//! What an observer is told, and what becomes of what it reports.

use std::io;
use std::time::Duration;

use lcdscope_conformance::{Case, Exchange, Observation, Observer, Report, Runner, Target, Verdict, WireFinding};
use lcdscope_decoder::Severity;
use lcdscope_decoder::bus::BusKind;

use crate::support::{json, junit, script, setup, text};

#[derive(Default)]
struct Fake {
    log: Vec<String>,
    unplugged: bool,
}

impl Observer for Fake {
    fn begin(&mut self, case: &Case) -> io::Result<()> {
        self.log.push(format!("begin {}", case.name));
        if self.unplugged { Err(io::Error::other("the analyzer is gone")) } else { Ok(()) }
    }

    fn end(&mut self, case: &Case, exchanges: &[Exchange]) -> io::Result<Observation> {
        let traffic: Vec<_> = exchanges.iter().map(|exchange| (&exchange.sent, &exchange.received)).collect();
        self.log.push(format!("end {} {traffic:?}", case.name));
        let mut observation = Observation::default();
        if case.name == "version" {
            observation.reply_times = vec![Duration::from_micros(250), Duration::from_millis(2)];
            observation.findings = vec![WireFinding::new(Severity::Warning, "glitch", "a 40 ns pulse on TX")];
        } else {
            observation.failure = Some("the wire had 0D for 0C".into());
        }
        Ok(observation)
    }
}

fn observed(observer: &mut Fake) -> Report {
    let setup = setup("lcd05", BusKind::Uart);
    let text = "case \"version\"\nsend read version\ncase \"stores\"\nsend save startup screen\n\
                case \"clear\"\nsend clear\nexpect screen \"\"\ncleanup\nsend home";
    let mut runner = Runner::new(&setup);
    runner.observer = Some(observer);
    runner.run(&[script(&setup, text)], &mut Target::default().open(&setup).unwrap())
}

#[test]
fn it_is_given_the_exchanges_of_each_case_that_runs() {
    let mut observer = Fake::default();
    observed(&mut observer);
    let expected = ["begin version", "end version [([15], [5])]", "begin clear", "end clear [([12], []), ([1], [])]"];
    assert_eq!(observer.log, expected);
}

#[test]
fn every_format_shows_what_it_reports() {
    let report = observed(&mut Fake::default());
    let verdicts: Vec<_> = report.cases.iter().map(|result| result.verdict).collect();
    assert_eq!(verdicts, [Verdict::Passed, Verdict::Skipped, Verdict::Failed]);
    for written in [text(&report), junit(&report)] {
        for part in ["reply times: 250 ", " to 2", "warning [glitch]: a 40 ns pulse on TX", "the wire had 0D for 0C"] {
            assert!(written.contains(part), "{part} in {written}");
        }
    }
    let cases = &json(&report)["cases"];
    assert_eq!(cases[0]["reply_times"], serde_json::json!([0.00025, 0.002]));
    assert_eq!(cases[0]["findings"][0]["rule"], "glitch");
    assert_eq!(cases[2]["failure"]["message"], "the wire had 0D for 0C");
}

#[test]
fn losing_it_ends_the_run() {
    let report = observed(&mut Fake { unplugged: true, ..Fake::default() });
    assert_eq!(report.count(Verdict::Skipped), 3);
    assert!(report.inconclusive().unwrap().contains("the analyzer is gone"));
}
