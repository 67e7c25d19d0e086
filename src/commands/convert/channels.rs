//! Which channels `--channels` means.

use anyhow::{Result, bail};
use lcdscope_decoder::bus::find_channel;
use lcdscope_decoder::{Channel, MAX_CHANNELS};

/// The indices of the channels to read, and what to call them. With nothing wanted it is all of them.
pub fn choose(wanted: &[String], channels: &[Channel]) -> Result<(Vec<usize>, Vec<Channel>)> {
    let mut chosen: Vec<(usize, Channel)> = Vec::new();
    let too_many = |count: usize| {
        let cure = "choose some with --channels, like 0-63 or 'tb.dut.*'; `lcdscope info` lists them";
        anyhow::anyhow!("a file is written with at most {MAX_CHANNELS} channels, not {count}; {cure}")
    };
    let all = ["*".to_owned()];
    for item in if wanted.is_empty() { &all } else { wanted } {
        let found = resolve(item.trim(), channels)?;
        if found.len() > MAX_CHANNELS {
            return Err(too_many(found.len()));
        }
        // The first mention counts, so that `D3=SCL,*` renames one channel and keeps the rest.
        for (index, channel) in found {
            if chosen.iter().all(|(known, _)| *known != index) {
                chosen.push((index, channel));
            }
        }
    }
    if chosen.len() > MAX_CHANNELS {
        return Err(too_many(chosen.len()));
    }
    Ok(chosen.into_iter().unzip())
}

fn resolve(item: &str, channels: &[Channel]) -> Result<Vec<(usize, Channel)>> {
    let matching = |test: &dyn Fn(&Channel) -> bool| -> Vec<(usize, Channel)> {
        channels.iter().cloned().enumerate().filter(|(_, channel)| test(channel)).collect()
    };
    // A channel's own name may look like any of the other forms.
    let unknown = match find_channel(item, channels) {
        Ok(index) if item != "*" => return Ok(vec![(index, channels[index].clone())]),
        other => other.err(),
    };
    let range = item.split_once('-').and_then(|(low, high)| Some(low.parse().ok()?..=high.parse().ok()?));
    let found = if let Some((old, new)) = item.rsplit_once('=') {
        let index = find_channel(old.trim(), channels)?;
        let mut channel = channels[index].clone();
        new.trim().clone_into(&mut channel.name);
        if channel.name.is_empty() {
            bail!("{item:?} gives no new name; write it like D0=SCL");
        }
        vec![(index, channel)]
    } else if let Some(start) = item.strip_suffix('*') {
        matching(&|channel| channel.path().starts_with(start) || channel.name.starts_with(start))
    } else if let Some(range) = range {
        matching(&|channel| range.contains(&channel.number))
    } else {
        Vec::new()
    };
    match unknown {
        Some(unknown) if found.is_empty() => Err(unknown.into()),
        _ => Ok(found),
    }
}
