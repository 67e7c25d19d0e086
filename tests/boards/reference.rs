//! Writes the command reference at the end of each page in `docs/boards/`, and checks that it is up to date.

use std::fmt::Write;
use std::path::Path;

use lcdscope_decoder::board::{BOARDS, Board, CommandSpec, Param, ParamKind, Storage};
use lcdscope_decoder::units;

const UPDATE: &str = "UPDATE_DOCS";
const MARK: &str =
    "<!-- The rest is generated from the command table: UPDATE_DOCS=1 cargo test --test boards reference -->\n";

#[test]
fn each_page_ends_in_its_boards_command_table() {
    for board in BOARDS {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("docs/boards/{}.md", board.name));
        let page = std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let page = page.replace("\r\n", "\n");
        let prose = page.split_once(MARK).map_or(&page[..], |(prose, _)| prose);
        let fresh = format!("{prose}{MARK}{}", reference(board));
        if std::env::var_os(UPDATE).is_some() {
            std::fs::write(&path, fresh).unwrap();
        } else {
            assert!(page == fresh, "{} is stale; run {UPDATE}=1 cargo test --test boards reference", path.display());
        }
    }
}

fn reference(board: &Board) -> String {
    let mut text = format!(
        "\n## Commands\n\nBytes are in hexadecimal, without the bus's framing. Sections are those of the {}.\n\n",
        board.manual
    );
    text += "| Command | Bytes | Values | Notes | Section |\n|---|---|---|---|---|\n";
    let mut packed = Vec::new();
    for spec in board.commands() {
        let reply = spec.reply.map_or(&[][..], |reply| reply.fields);
        let values: Vec<_> = spec
            .params
            .iter()
            .chain(reply)
            .filter_map(|param| Some(format!("*{}*: {}", param.name, range(param)?)))
            .collect();
        writeln!(
            text,
            "| {} | {} | {} | {} | {} |",
            spec.name,
            bytes(spec),
            values.join("<br>"),
            notes(board, spec),
            spec.section
        )
        .unwrap();
        for param in spec.params.iter().chain(reply) {
            let ParamKind::Bits(fields) = param.kind else { continue };
            let row = |(mask, field): &(u8, Param)| {
                format!(
                    "| {} | *{}* | `{mask:02X}` | {} |\n",
                    spec.name,
                    param.name,
                    choices(field).unwrap_or_default()
                )
            };
            packed.extend(fields.iter().map(row).filter(|row| !packed.contains(row)).collect::<Vec<_>>());
        }
    }
    if !packed.is_empty() {
        text += "\n## Packed bytes\n\n| Command | Byte | Mask | Values |\n|---|---|---|---|\n";
        text += &packed.concat();
    }
    text
}

fn bytes(spec: &CommandSpec) -> String {
    let name = |param: &Param| match param.kind {
        ParamKind::Fixed(bytes) => format!("`{}`", units::hex(bytes)),
        ParamKind::CountedText => format!("*count* *{}*", param.name),
        _ => format!("*{}*", param.name),
    };
    let opcode = match spec.opcode {
        [] => None,
        word if spec.line => Some(format!("`{}`", String::from_utf8_lossy(word))),
        bytes => Some(format!("`{}`{}", units::hex(bytes), if spec.embedded == 0 { "" } else { " +" })),
    };
    let sent = opcode.into_iter().chain(spec.params.iter().map(name)).collect::<Vec<_>>().join(if spec.line {
        ":"
    } else {
        " "
    });
    let reply = spec.reply.map(|reply| format!(" → {}", reply.fields.iter().map(name).collect::<Vec<_>>().join(" ")));
    (sent + &reply.unwrap_or_default()).trim().into()
}

/// The values of a bit field, which has no column for its name.
fn choices(field: &Param) -> Option<String> {
    let named = matches!(field.kind, ParamKind::Number(..)).then(|| format!("*{}*: ", field.name));
    Some(named.unwrap_or_default() + &range(field)?)
}

fn range(param: &Param) -> Option<String> {
    Some(match param.kind {
        ParamKind::Number(min, max) => {
            let [low, high] = [min, max].map(|value| param.meaning(&[value]));
            let is_plain = high.is_empty() || high.contains(&max.to_string()) || param.name.starts_with("keys");
            if is_plain { format!("{min} to {max}") } else { format!("{min} to {max}, for {low} to {high}") }
        }
        ParamKind::Choice(choices) => {
            choices.iter().map(|(value, meaning)| format!("`{value:02X}` {meaning}")).collect::<Vec<_>>().join("; ")
        }
        ParamKind::Row(first) | ParamKind::Column(first) => format!("from {first}"),
        ParamKind::Bits(_) => "[packed](#packed-bytes)".into(),
        ParamKind::Bytes(length) => units::counted(length, "byte"),
        ParamKind::FixedText(length) => units::counted(length, "character"),
        _ => return None,
    })
}

fn notes(board: &Board, spec: &CommandSpec) -> String {
    let place = match (spec.chip, spec.only_on.filter(|_| board.buses.len() > 1)) {
        (Some(chip), _) => Some(format!("I2C, at 0x{chip:02X}")),
        (None, Some(_)) if spec.register => Some("I2C register".into()),
        (None, bus) => bus.map(|bus| format!("{} only", bus.name().to_uppercase())),
    };
    let storage = match spec.storage {
        Storage::IfRemembered => Some("can be remembered"),
        Storage::NeedsRemember => Some("needs Remember"),
        Storage::Always => Some("stored"),
        _ => None,
    };
    let wait = (spec.busy > 0.0).then(|| format!("wait {}", units::duration(spec.busy)));
    [place, storage.map(Into::into), wait].into_iter().flatten().collect::<Vec<_>>().join(", ")
}
