//! Standard output, or a file that replaces an existing one only once it is complete.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::path::{Path, PathBuf};

use anstream::ColorChoice;
use anyhow::{Context, Result, bail};
use lcdscope_captures::OutputFile;

const BUFFER: usize = 64 * 1024;

enum Target {
    Stdout(Stdout),
    File(OutputFile, PathBuf),
}

pub struct Destination(BufWriter<Target>);

impl Destination {
    /// `path`, or standard output for none or `-`. The `input` is refused.
    pub fn open(path: Option<&Path>, input: Option<&Path>) -> Result<Self> {
        let target = match path.filter(|path| *path != Path::new("-")) {
            None => {
                let is_stdout = |input| same_file::Handle::stdout().is_ok_and(|written| written == input);
                if input
                    .filter(|input| input.is_file())
                    .is_some_and(|input| same_file::Handle::from_path(input).is_ok_and(is_stdout))
                {
                    bail!("standard output goes to the capture being read; write to another file");
                }
                Target::Stdout(io::stdout())
            }
            Some(path) => {
                Self::keep_off(path, input)?;
                Target::File(
                    OutputFile::create(path).with_context(|| format!("cannot write {}", path.display()))?,
                    path.into(),
                )
            }
        };
        Ok(Self(BufWriter::with_capacity(BUFFER, target)))
    }

    /// Refuses a path that leads to the file being read, which is standard input if there is no `input`.
    pub fn keep_off(path: &Path, input: Option<&Path>) -> Result<()> {
        // A capture that is being saved may not exist yet.
        if input.is_some_and(|input| !input.exists() && place(input).is_some_and(|input| Some(input) == place(path))) {
            bail!("{} is the capture being saved; write to another file", path.display());
        }
        let read = input.map_or_else(same_file::Handle::stdin, |input| {
            // Opening a named pipe to look at it could block.
            if input.is_file() { same_file::Handle::from_path(input) } else { Err(io::ErrorKind::Unsupported.into()) }
        });
        if path.is_file()
            && read.is_ok_and(|read| same_file::Handle::from_path(path).is_ok_and(|written| written == read))
        {
            bail!("{} is the capture being read; write to another file", path.display());
        }
        Ok(())
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self.0.get_ref(), Target::Stdout(stdout) if stdout.is_terminal())
    }

    /// Binary data would garble a terminal. The hint names an `example` file.
    pub fn refuse_terminal(&self, example: &str) -> Result<()> {
        if self.is_terminal() {
            bail!(
                "this format is binary, and standard output is a terminal; add -o {example}, or pipe it to a program"
            );
        }
        Ok(())
    }

    /// Whether colour is wanted, as `NO_COLOR` and `CLICOLOR_FORCE` may also say.
    pub fn is_coloured(&self) -> bool {
        let Target::Stdout(stdout) = self.0.get_ref() else { return false };
        // On Windows this also has the console interpret the codes.
        anstream::AutoStream::choice(stdout) != ColorChoice::Never
            && anstyle_query::windows::enable_ansi_colors() != Some(false)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        match self.0.into_parts().0 {
            Target::Stdout(_) => Ok(()),
            Target::File(file, path) => file.commit().map_err(|error| naming(&path, &error)),
        }
    }
}

/// Where a file would be made.
fn place(path: &Path) -> Option<PathBuf> {
    Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?))
}

fn naming(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
}

impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Stdout(stdout) => stdout.write(bytes).map_err(|error| naming(Path::new("standard output"), &error)),
            Self::File(file, path) => file.write(bytes).map_err(|error| naming(path, &error)),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Stdout(stdout) => stdout.flush(),
            Self::File(file, path) => file.flush().map_err(|error| naming(path, &error)),
        }
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
