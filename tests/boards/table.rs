//! Runs a table of cases, one or more for each command of a board.

use lcdscope_decoder::board::{Board, CommandSpec};
use lcdscope_decoder::bus::BusKind;

use crate::outcome::{Outcome, line};
use crate::rig::Rig;
use crate::script::{self, Step};

/// A script that ends in the command on trial, how that is listed, and every fact that it changes.
/// A finding counts as a change, and so does a fact that becomes unknown, as `name=?`.
pub type Case = (&'static str, &'static str, &'static str);

pub fn as_written(step: &str) -> String {
    step.into()
}

/// Checks each case after `opening`, and gives the rows of the command table that they met.
pub fn check(rig: Rig, frame: fn(&str) -> String, opening: &str, cases: &[Case]) -> Vec<&'static CommandSpec> {
    let (mut met, mut failures) = (Vec::new(), Vec::new());
    for &(script, listed, changed) in cases {
        let (setup, last) = script.rsplit_once('|').unwrap_or(("", script));
        let (setup, last) = (script::framed(&format!("{opening} | {setup}"), frame), script::framed(last, frame));
        let (before, after) = (rig.play(&setup), rig.play(&format!("{setup} | {last}")));
        let mut commands: Vec<_> = after.commands().skip(before.commands().count()).collect();
        met.extend(commands.iter().map(|command| command.spec));
        commands.pop_if(|command| command.spec.name == "end buffer" && listed != "end buffer");
        let found =
            (commands.iter().map(|command| line(command)).collect::<Vec<_>>().join(" | "), changes(&before, &after));
        if (&found.0[..], &found.1[..]) != (listed, changed) {
            failures.push(format!("{script}\n   found {found:?}\nexpected {:?}", (listed, changed)));
        }
        // Scripts and the simulator send what the table encodes, so that has to be the manual's bytes too.
        let is_bytes = rig.backpack.is_none() && rig.bus != BusKind::Parallel;
        if let (true, [command], Step::Traffic(traffic)) = (is_bytes, &commands[..], script::parse(&last)) {
            let encoded = command.board.kind.wire_bytes(rig.bus, command.spec, command.values());
            assert_eq!(encoded, traffic.bytes(), "{script} is encoded otherwise");
        }
    }
    assert!(failures.is_empty(), "{} on {}:\n{}", rig.board, rig.bus.name(), failures.join("\n"));
    met
}

fn changes(before: &Outcome, after: &Outcome) -> String {
    let (old, new) = (before.facts(), after.facts());
    let set = new.iter().filter(|fact| !old.contains(fact)).map(|(name, value)| format!("{name}={value}"));
    let lost = old.iter().filter(|(name, _)| new.iter().all(|(known, _)| known != name));
    let findings = after.findings().skip(before.findings().count());
    let findings = findings.map(|finding| format!("{} {}", finding.severity.name(), finding.rule.name()));
    set.chain(lost.map(|(name, _)| format!("{name}=?"))).chain(findings).collect::<Vec<_>>().join("; ")
}

/// Fails if the board has a command on this bus that no case met.
#[track_caller]
pub fn assert_covered(rig: Rig, met: &[&CommandSpec]) {
    let table = Board::named(rig.board).unwrap().commands().filter(|spec| spec.is_on(rig.bus));
    let missed: Vec<_> = table.filter(|spec| !met.contains(spec)).map(|spec| spec.name).collect();
    assert!(missed.is_empty(), "{} on {} has no case for {missed:?}", rig.board, rig.bus.name());
}
