//! The files that a command is to write, checked before the work: none may be an input, or another
//! of them, by any name.

use crate::Error;
use crate::files::check_writable;
use crate::study::Preset;
use anyhow::{Result, bail};
use std::path::{Path, PathBuf};

/// Refuses `outputs` that would destroy what `source` and its `preset` read.
pub fn check<'a>(
    outputs: impl IntoIterator<Item = &'a Path>,
    source: &Path,
    preset: &Preset,
) -> Result<()> {
    let mut inputs = vec![source.to_owned()];
    inputs.extend(preset.options.data.problem.test.clone());
    inputs.extend(preset.data.iter().flat_map(|data| files_of(data)));
    let outputs: Vec<&Path> = outputs.into_iter().collect();
    let checkpoint = preset.options.race.checkpoint.as_deref();
    let all: Vec<&Path> = outputs.iter().copied().chain(checkpoint).collect();
    check_apart(&all, &inputs)?;
    check_standard_output(&inputs)?;
    outputs.into_iter().try_for_each(check_writable)
}

/// Refuses `outputs` that are among the `inputs`, or each other.
pub fn check_apart(outputs: &[&Path], inputs: &[PathBuf]) -> Result<()> {
    for (place, output) in outputs.iter().enumerate() {
        let cause = if inputs
            .iter()
            .any(|input| input.is_file() && is_same(input, output))
        {
            "this is the input, which writing would destroy"
        } else if outputs[..place].iter().any(|other| is_same(other, output)) {
            "two outputs cannot go to the same file"
        } else {
            continue;
        };
        bail!(Error::in_file(output.display(), cause));
    }
    Ok(())
}

/// Refuses to print if that would add to one of the `inputs`.
pub fn check_standard_output(inputs: &[PathBuf]) -> Result<()> {
    check_apart(&[Path::new("/dev/stdout")], inputs)
}

/// The files behind a source: the one on standard input, every shard, or itself.
fn files_of(data: &Path) -> Vec<PathBuf> {
    let name = data.to_string_lossy();
    if name == "-" {
        return vec!["/dev/stdin".into()];
    }
    if !name.contains(Preset::RANK) {
        return vec![data.into()];
    }
    let shard = |rank: usize| PathBuf::from(name.replace(Preset::RANK, &rank.to_string()));
    (0..).map(shard).take_while(|file| file.exists()).collect()
}

/// Whether writing to one would write to the other. A device or a pipe can take both.
fn is_same(one: &Path, other: &Path) -> bool {
    if one.exists() || other.exists() {
        return one.is_file()
            && other.is_file()
            && same_file::is_same_file(one, other).unwrap_or(false);
    }
    resolved(one) == resolved(other)
}

/// The path of a file that is yet to be made, without the links in the part that exists.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let of_ancestor = |folder: &Path| {
        Some(
            folder
                .canonicalize()
                .ok()?
                .join(path.strip_prefix(folder).ok()?),
        )
    };
    path.ancestors()
        .find_map(of_ancestor)
        .unwrap_or_else(|| path.clone())
}
