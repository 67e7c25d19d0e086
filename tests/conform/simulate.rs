//! `simulate`, with a host on its pseudo-terminal.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use crate::support::{BINARY, Folder};

struct Served {
    child: Child,
    lines: std::io::Lines<BufReader<ChildStdout>>,
    port: String,
}

impl Served {
    fn new(folder: &Folder, options: &str) -> Self {
        let mut command = folder.command(BINARY, &format!("simulate {options}"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        Self { port: lines.next().unwrap().unwrap(), child, lines }
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn it_draws_what_one_host_after_another_sends() {
    let folder = Folder::new();
    let mut served = Served::new(&folder, "--board lcd05 --size 16x2");
    for (bytes, row) in
        [(&b"\x0cHello"[..], "│Hello           │"), (b"\x03\x02\x03\x1b\x80abcdefghworld", "│  world         │")]
    {
        std::fs::write(&served.port, bytes).unwrap();
        assert!(served.lines.any(|line| line.unwrap() == row));
    }
}

#[test]
fn a_typed_key_reaches_the_host() {
    let folder = Folder::new();
    let mut served = Served::new(&folder, "--board ims");
    served.child.stdin.take().unwrap().write_all(b"7\n").unwrap();
    folder.write("key.lcd", "case \"key\"\npoll read key until reply 7 within 60s");
    folder.ok(&format!("conform --board ims --timeout 30s --target serial:{} key.lcd", served.port));
}

#[test]
fn through_a_port_its_defects_show_and_its_screen_does_not() {
    let folder = Folder::new();
    let served = Served::new(&folder, "--board lcd05 --defect phantom-keys");
    let conform =
        format!("conform --board lcd05 --timeout 30s --target serial:{} --filter keypad --filter places", served.port);
    let text = String::from_utf8(folder.run(&conform).stdout).unwrap();
    assert!(text.contains("0 passed, 1 failed, 1 unverified"), "{text}");
}

#[test]
fn the_operator_is_shown_the_expected_screen() {
    let folder = Folder::new();
    let served = Served::new(&folder, "--board olimex");
    folder.write("answers", "y\n");
    folder.write("a.lcd", "case \"a\"\nsend clear\nsend write string \"Hi\"\nexpect screen");
    let mut command =
        folder.command(BINARY, &format!("conform --board olimex --interactive --target serial:{} a.lcd", served.port));
    let output = command.stdin(std::fs::File::open(folder.path("answers")).unwrap()).output().unwrap();
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("│Hi              │"));
}

#[test]
fn a_board_with_no_serial_line_is_refused() {
    Folder::new().says("simulate --board lcd2s", 2, "has no uart");
}
