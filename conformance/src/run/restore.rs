//! Follows a board to a new address or rate, and puts back what a case changed, as far as that can be known.

use std::time::Duration;

use lcdscope_decoder::board::CommandSpec;
use lcdscope_decoder::bus::BusKind;

use super::Trouble;
use super::link::{Link, QUIET};
use crate::dialect::Family;
use crate::follow::{Event, Follower};
use crate::script::Message;
use crate::{Case, Failure, Setup};

const LCD2S_BASE: u8 = 0x28;
/// The DS1307's registers before this one hold the time, which would be stale if it were put back.
const FIRST_STEADY_REGISTER: usize = 7;
const CLOCK_REGISTERS: usize = 64;
/// The pauses before each attempt to hear from a board again, which may only be slow.
const RESTS: [Duration; 2] = [Duration::from_millis(100), Duration::from_millis(500)];
const ADDRESS_CHANGE: Duration = Duration::from_millis(100);

#[derive(Debug, Clone, PartialEq)]
struct Remedy {
    name: &'static str,
    values: Vec<u8>,
    remembered: bool,
}

/// The commands that are still owed to the board.
#[derive(Debug, Default)]
pub struct Undo(Vec<Remedy>);

impl Undo {
    pub fn record(&mut self, setup: &Setup, spec: &CommandSpec, values: &[u8], remembered: bool, taken: bool) {
        let settles =
            |owed: &Remedy| (owed.name, &owed.values[..]) == (spec.name, values) && remembered >= owed.remembered;
        self.0.retain(|owed| !(taken && settles(owed)));
        if let Some((name, values)) =
            opposite(setup, spec.name, values).filter(|(name, undo)| (*name, &undo[..]) != (spec.name, values))
        {
            self.owe(Remedy { name, values, remembered });
        }
    }

    fn owe(&mut self, remedy: Remedy) {
        if !self.0.contains(&remedy) {
            self.0.push(remedy);
        }
    }
}

/// The command that returns what this one changed to its safe or original state.
fn opposite(setup: &Setup, name: &str, values: &[u8]) -> Option<(&'static str, Vec<u8>)> {
    let rates = setup.board().uart.as_ref().map_or(&[][..], |uart| uart.rates);
    Some(match (setup.dialect.family, name, values) {
        (_, "out1 on", _) => ("out1 off", vec![]),
        (_, "out2 on", _) => ("out2 off", vec![]),
        (_, "gpio1 on", _) => ("gpio1 off", vec![]),
        (_, "gpio2 on", _) => ("gpio2 off", vec![]),
        (_, "set outputs", _) => ("set outputs", vec![0]),
        (_, "set buzzer", _) => ("set buzzer", vec![0]),
        (_, "interrupt push-pull", _) => ("interrupt open collector", vec![]),
        (_, "set direction", &[pin, _]) => ("set direction", vec![pin, 1]),
        (_, "set level", &[pin, _]) => ("set level", vec![pin, 0]),
        (_, "set alarm" | "set alarm interval", _) => ("alarm off", vec![]),
        (_, "set base address", _) => ("set base address", vec![LCD2S_BASE << 1]),
        (Family::Lcd05, "set address", _) => ("set address", vec![setup.address << 1]),
        (_, "set address", _) => ("set address", vec![setup.address]),
        (_, "set baud rate", _) => {
            ("set baud rate", vec![rates.iter().position(|&rate| rate as u32 == setup.baud)? as u8 + 1])
        }
        _ => return None,
    })
}

impl Link<'_> {
    /// The I2C address that a command moves the board to.
    fn new_address(&self, event: &Event) -> Option<u8> {
        let Event::Command { spec, values, remembered } = event else { return None };
        let address = match (self.setup.dialect.family, spec.name, &values[..]) {
            (Family::Lcd2s, "set base address", &[base]) if *remembered => {
                (base >> 1).wrapping_add(self.setup.address.wrapping_sub(LCD2S_BASE))
            }
            (Family::Lcd05, "set address", &[wire]) => wire >> 1,
            (Family::Ims, "set address", &[address]) => address,
            _ => return None,
        };
        (self.setup.bus() == BusKind::I2c && (0x08..0x78).contains(&address)).then_some(address)
    }

    /// Refuses a case that would move the board to where it could not be brought back from.
    pub(super) fn vet(&mut self, case: &Case) -> Result<(), Trouble> {
        let mut follower = Follower::new(self.setup.dialect);
        let messages = case.steps.iter().chain(&case.cleanup).filter_map(|step| step.action.message());
        let frames = messages.flat_map(|message| self.setup.dialect.frames(message));
        let events: Vec<Event> = frames.flat_map(|frame| follower.feed(&frame)).collect();
        for event in &events {
            let moves_base = matches!(event, Event::Command { spec, .. } if spec.name == "set base address");
            if moves_base && !self.setup.board().may_be_at(self.setup.address) {
                return Err(Trouble::Skip("the board's base address is not known, so it could not be restored".into()));
            }
            if let Some(new) = self.new_address(event).filter(|&new| new != self.address && new != self.setup.address)
                && self.i2c(new, &[], 0)?.is_some()
            {
                return Err(Trouble::Skip(format!("another device is at 0x{new:02X}")));
            }
        }
        Ok(())
    }

    /// Reads what is about to be overwritten in the clock chip.
    pub(super) fn prepare_undo(&mut self, events: &[Event]) -> Result<(), Trouble> {
        for event in events {
            let Event::Command { spec, values, .. } = event else { continue };
            if let (Some(chip), [first, data @ ..]) = (spec.chip, &values[..]) {
                let registers = (0..data.len()).map(|offset| (usize::from(*first) + offset) % CLOCK_REGISTERS);
                for register in registers.filter(|&register| register >= FIRST_STEADY_REGISTER).map(|index| index as u8)
                {
                    let saved = self.undo.0.iter().any(|owed| owed.name == spec.name && owed.values[0] == register);
                    if !saved && let Some(old) = self.i2c(chip, &[register], 1)? {
                        self.undo.owe(Remedy {
                            name: spec.name,
                            values: [vec![register], old].concat(),
                            remembered: false,
                        });
                    }
                }
            }
        }
        Ok(())
    }

    /// Moves the host along with the board.
    pub(super) fn follow_link(&mut self, events: &[Event]) -> Result<(), Trouble> {
        for event in events {
            self.stored_address = self.new_address(event).or(self.stored_address);
            if let Some(new) = self.new_address(event).filter(|&new| new != self.address) {
                // Only the IMS guide says when a new address applies.
                if self.setup.dialect.family != Family::Ims {
                    self.sleep(ADDRESS_CHANGE);
                    if self.i2c(new, &[], 0)?.is_none() {
                        self.notes.push(format!("the board does not yet answer at its new address, 0x{new:02X}"));
                        continue;
                    }
                    self.notes.push(format!("the board answers at 0x{new:02X} at once"));
                }
                self.address = new;
            }
            if let (Event::Command { spec, values, .. }, Some(uart)) = (event, &self.setup.board().uart)
                && (spec.name, self.setup.bus()) == ("set baud rate", BusKind::Uart)
                && let Some(&rate) = uart.rates.get(usize::from(values[0]).wrapping_sub(1))
            {
                self.set_baud(rate as u32)?;
            }
        }
        Ok(())
    }

    /// Finds a board that may have taken up a stored address while it was switched off.
    pub(super) fn find_after_restart(&mut self) -> Result<(), Trouble> {
        if let Some(stored) = self.stored_address.filter(|&stored| stored != self.address)
            && self.i2c(stored, &[], 0)?.is_some()
        {
            self.notes.push(format!("the board answers at 0x{stored:02X} after a restart"));
            self.address = stored;
        }
        Ok(())
    }

    /// Gets back in step after a failure, and tells whether the board answers at all.
    pub(super) fn recover(&mut self) -> Result<bool, Trouble> {
        if self.answers()? {
            return Ok(true);
        }
        let (address, baud) = (self.address, self.baud);
        if (address, baud) == (self.setup.address, self.setup.baud) {
            return Ok(false);
        }
        // It may not have moved when it was told to.
        self.move_host(self.setup.address, self.setup.baud)?;
        let stayed = self.answers()?;
        if !stayed {
            self.move_host(address, baud)?;
        }
        Ok(stayed)
    }

    fn move_host(&mut self, address: u8, baud: u32) -> Result<(), Trouble> {
        self.address = address;
        if baud != self.baud {
            self.set_baud(baud)?;
        }
        Ok(())
    }

    fn answers(&mut self) -> Result<bool, Trouble> {
        let dialect = self.setup.dialect;
        let Some(witness) = dialect.witness() else { return Ok(true) };
        // More than the parameters that a board out of step can be waiting for.
        let filler = dialect.message("no operation", &[]).map_or(Vec::new(), |nothing| vec![nothing; 9]);
        // One broken read does not make a board absent.
        let reads = [
            Some(witness.clone()),
            dialect.message("read free", &[]).or(dialect.message("read buttons", &[])).or(Some(witness)),
        ];
        for (read, rest) in reads.iter().flatten().zip(RESTS) {
            self.sleep(rest);
            for frame in filler.iter().flat_map(|nothing| dialect.frames(nothing)) {
                if self.transmit(&frame)?.acknowledged == Some(false) {
                    break;
                }
            }
            self.listen(QUIET)?;
            let answer = self.transmit(&dialect.frames(read)[0])?;
            self.sleep(QUIET);
            let alive = match dialect.bus {
                BusKind::I2c => answer.acknowledged == Some(true),
                // SPI has no acknowledge; with nothing to drive it, MISO rests at one level.
                BusKind::Spi => !matches!(answer.reply[..], [0x00 | 0xFF]),
                _ => !answer.reply.is_empty(),
            };
            if alive {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Sends what is owed, the latest first. One refusal does not keep the rest from being tried.
    pub(super) fn restore(&mut self) -> Result<(), Trouble> {
        let (dialect, mut refused) = (self.setup.dialect, Vec::new());
        self.restoring = true;
        for Remedy { name, values, remembered } in self.undo.0.clone().into_iter().rev() {
            let remember = remembered.then(|| dialect.message("remember", &[])).flatten();
            let messages: Vec<Message> = remember.into_iter().chain(dialect.message(name, &values)).collect();
            for message in &messages {
                match self.send(message) {
                    Ok(answer) if answer.acknowledged != Some(false) => {}
                    Err(Trouble::Lost(error)) => return Err(error.into()),
                    _ => refused.push(name),
                }
            }
        }
        (self.undo.0, self.restoring) = (Vec::new(), false);
        if self.address != self.setup.address {
            self.notes.push(format!("the board stays at 0x{:02X} until it is switched off and on", self.address));
        }
        refused.dedup();
        if refused.is_empty() {
            return Ok(());
        }
        Err(Failure::new(format!("the board could not be restored: it refused `{}`", refused.join("`, `"))).into())
    }

    /// The commands that would restore the board, for someone who has to send them by hand.
    pub(super) fn owed(&self) -> Vec<String> {
        let line =
            |owed: &Remedy| owed.values.iter().fold(owed.name.to_owned(), |line, value| format!("{line} {value}"));
        self.undo.0.iter().rev().map(line).collect()
    }
}
