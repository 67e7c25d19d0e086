//! The suites that ship: they cover the manuals, pass a sound board and fail a faulty one.

use lcdscope_conformance::{DEFECTS, Permissions, Script, Setup, Verdict};

use crate::support::{named, run_suite, setups, text};

#[test]
fn a_sound_board_passes_at_every_size() {
    assert_eq!(setups().count(), 10);
    for mut setup in setups() {
        for &size in setup.board().sizes {
            setup.size = Some(size);
            let report = run_suite("sim", &setup, Permissions::ALL);
            assert_eq!((report.count(Verdict::Failed), report.inconclusive()), (0, None), "{}", text(&report));
            for result in report.cases.iter().filter(|result| result.verdict == Verdict::Skipped) {
                assert!(result.case.size.is_some_and(|only| only != size), "{}", text(&report));
            }
        }
    }
}

#[test]
fn every_command_is_sent_on_every_bus_that_has_it() {
    for setup in setups() {
        let suite = Script::suite(&setup).unwrap();
        let sent: Vec<&str> = suite.cases().iter().flat_map(lcdscope_conformance::Case::commands).collect();
        let on_bus = setup.board().commands().filter(|spec| spec.is_on(setup.bus()));
        let missing: Vec<&str> = on_bus.map(|spec| spec.name).filter(|name| !sent.contains(name)).collect();
        // The AXE033's datasheet does not list this instruction, and it could cut the display off from the board.
        let excused: &[&str] = if setup.board().name == "axe033" { &["function set"] } else { &[] };
        assert_eq!(missing, excused, "{:?} on {:?}", setup.board(), setup.bus());
    }
}

#[test]
fn every_case_cites_the_manual_or_asks_an_open_question() {
    for setup in setups() {
        for case in Script::suite(&setup).unwrap().cases() {
            assert!(case.section.is_some() != case.unsettled.is_some(), "{}", case.name);
        }
    }
}

#[test]
fn every_defect_is_caught_by_its_named_case() {
    for setup in setups() {
        for defect in DEFECTS.iter().filter(|defect| defect.board == setup.board().name && defect.is_on(setup.bus())) {
            let report = run_suite(&format!("sim:{}", defect.name), &setup, Permissions::ALL);
            let verdict = named(&report, defect.caught_by).verdict;
            assert_eq!(verdict, Verdict::Failed, "{defect:?} on {:?}\n{}", setup.bus(), text(&report));
        }
    }
}

#[test]
fn every_board_has_eight_defects_or_more() {
    for board in Setup::boards() {
        let mut names: Vec<_> =
            DEFECTS.iter().filter(|defect| defect.board == board.name).map(|defect| defect.name).collect();
        let count = names.len();
        names.sort_unstable();
        names.dedup();
        assert!(count >= 8 && names.len() == count, "{board:?}");
    }
}
