//! Conformance scripts: checked for every board and bus, and run on the simulator with nothing allowed.
#![no_main]

use lcdscope_conformance::{Runner, Script, Setup, Target};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, saved)) = bytes.split_first() else { return };
    let board = Setup::boards().nth(usize::from(choice / 2 % 5)).unwrap();
    let setup = Setup::new(board, board.buses[usize::from(choice % 2)]).unwrap();
    let script = match Script::parse("fuzz.lcd", saved, &setup) {
        Ok(script) => script,
        Err(error) => return assert!(!error.render(false).contains('\x1b')),
    };
    let mut connection = Target::default().open(&setup).unwrap();
    let report = Runner::new(&setup).run(&[script], &mut connection);
    assert_eq!(connection.simulator().unwrap().stored_writes(), 0);
    report.cases.iter().for_each(|case| case.write_text(false, &mut std::io::sink()).unwrap());
    report.write_junit(&mut std::io::sink()).unwrap();
});
