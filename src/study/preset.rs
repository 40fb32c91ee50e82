//! Presets: a source of data and options for it, built in or from a TOML file.

use super::change::{Entry, LaneId};
use super::options::{ALTERNATIVES, LaneOptions, Options};
use crate::data::{DRAWING, Recipe, Source, read_text};
use crate::error::{Error, Result};
use crate::text::{clipped, suggestion};
use crate::variants::Algorithm;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use toml::Table;

macro_rules! embed {
    ($folder:literal, $extension:literal: $($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../presets/", $folder, $name, $extension)))),*]
    };
}

/// Each built-in preset's name and text.
pub const BUILT_IN: &[(&str, &str)] = embed!("", ".toml":
    "first-race", "batch-or-online", "step-size", "variance-reduction", "support", "spiral",
    "paper-lasso", "paper-logistic", "paper-tv", "paper-lambda-0.1", "paper-lambda-1",
    "paper-lambda-10", "paper-lambda-20", "noise-floor", "drift", "rivals-wide", "rivals-correlated",
    "rivals-rows", "outliers-squared", "outliers-huber", "kink", "groups", "picture",
    "diabetes", "breast-cancer", "nile"
);
const DATASETS: &[(&str, &str)] = embed!("data/", ".csv": "diabetes", "breast-cancer", "nile");
const DRAWING_NAME: &str = "picture";

/// A message quotes no more than this of a name, which bad input can make any length.
pub(super) const LONGEST_NAME: usize = 60;
/// The same for a file's name.
const LONGEST_FILE_NAME: usize = 200;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Preset {
    /// The preset's or the file's name, for titles and messages.
    #[serde(skip)]
    pub name: String,
    pub format: Option<u32>,
    /// What to watch for.
    pub about: Option<String>,
    /// A file, relative to the preset; `-` is standard input.
    pub data: Option<PathBuf>,
    /// A data set that is built in.
    pub dataset: Option<String>,
    /// A checksum of the rows that a recorded run had.
    pub fingerprint: Option<String>,
    #[serde(flatten)]
    pub options: Options,
    pub generate: Option<Recipe>,
    /// Lanes with settings of their own, in place of `variants`.
    #[serde(rename = "lane", skip_serializing_if = "Vec::is_empty")]
    pub lanes: Vec<LaneSpec>,
    #[serde(rename = "change", skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Entry>,
    /// The step at which each lane of a recorded run stood.
    pub end: Option<BTreeMap<LaneId, u64>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LaneSpec {
    pub variant: Algorithm,
    #[serde(flatten)]
    pub options: LaneOptions,
}

impl Preset {
    /// Where the path of an MPI shard has its number.
    pub const RANK: &str = "{rank}";

    /// What SOURCE names: a `.toml` preset, a data file, `-`, or a built-in preset. A file of that
    /// name comes first.
    pub fn find(source: &Path) -> Result<Self> {
        let name = source
            .file_name()
            .unwrap_or(source.as_os_str())
            .to_string_lossy()
            .into_owned();
        let extension = source.extension();
        if extension.is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
            return Ok(Self {
                name,
                ..Self::read(source)?
            });
        }
        let is_word =
            source.components().count() == 1 && source != "-" && !name.contains(Self::RANK);
        if is_word && (!source.exists() || source.is_dir()) {
            if Self::built_in_text(&name).is_ok() {
                return Self::built_in(&name);
            }
            if !source.exists() {
                let near = suggestion(&name, names(BUILT_IN));
                let cause = format!("no such file or preset{near}");
                return Err(Error::in_file(clipped(&name, LONGEST_FILE_NAME), cause));
            }
        }
        let name = if source == "-" {
            Source::Stdin.to_string()
        } else {
            name
        };
        Ok(Self {
            name,
            data: Some(source.into()),
            ..Self::default()
        })
    }

    /// The preset in `file`, whose paths are relative to that file.
    fn read(file: &Path) -> Result<Self> {
        let mut preset = Self::parse(&file.display().to_string(), &read_text(file)?)?;
        let paths = [
            &mut preset.data,
            &mut preset.options.data.problem.test,
            &mut preset.options.race.checkpoint,
        ];
        for path in paths {
            *path = path.take().map(|path| beside(file, path));
        }
        preset.reopen_if_recorded(file);
        Ok(preset)
    }

    pub fn built_in(name: &str) -> Result<Self> {
        Ok(Self {
            name: name.into(),
            ..Self::parse(name, Self::built_in_text(name)?)?
        })
    }

    pub fn built_in_text(name: &str) -> Result<&'static str> {
        look_up("preset", BUILT_IN, name)
    }

    /// This preset with the command line's `flags` laid over it.
    pub fn with_flags(mut self, flags: &Options) -> Result<Self> {
        flags.check()?;
        flags.data.problem.check_form()?;
        if flags.data.problem.problem.is_some() {
            self.options.data.problem.loss = Default::default();
            self.options.data.problem.penalty = None;
        }
        // A preset's advice, and its options for its own loss or penalty, go with that.
        let own = &mut self.options.data.problem;
        let asked = &flags.data.problem;
        if asked
            .loss
            .loss
            .is_some_and(|loss| Some(loss) != own.asked_loss())
        {
            own.loss = Default::default();
            self.about = None;
        }
        if asked
            .asked_penalty()
            .is_some_and(|it| own.design.check_use(Some(it)).is_err())
        {
            own.design = Default::default();
        }
        if let Some(variants) = &flags.race.variants {
            if !self.changes.is_empty() {
                return Err(Error::Setting(
                    "--variants cannot apply to a run with recorded changes".into(),
                ));
            }
            self.lanes.clear();
            self.end = None;
            self.options.race.lanes.forget_unused(variants);
        }
        if flags.race.epochs.is_some() || flags.race.iters.is_some() {
            self.end = None;
        }
        for lane in &mut self.lanes {
            lane.options = without_overridden(&lane.options, &flags.race.lanes)?;
        }
        self.options = overlay(&self.options, flags)?;
        self.read_as_checkpoint_did();
        if self.options.data.problem.window.is_some() && !self.is_streamed() {
            return Err(Error::Setting(
                "--window cannot apply without --stream".into(),
            ));
        }
        Ok(self)
    }

    pub fn has_source(&self) -> bool {
        self.data.is_some() || self.dataset.is_some() || self.generate.is_some()
    }

    /// Where the rows are read from, unless they are generated.
    pub fn source(&self) -> Result<Option<Source>> {
        if let Some(name) = &self.dataset {
            let bytes = match name.as_str() {
                DRAWING_NAME => DRAWING.as_slice().into(),
                _ => look_up("dataset", DATASETS, name)?.as_bytes().into(),
            };
            return Ok(Some(Source::Memory {
                name: name.clone(),
                bytes,
            }));
        }
        Ok(self.data.clone().map(|path| {
            if path == Path::new("-") {
                Source::Stdin
            } else {
                Source::File(path)
            }
        }))
    }
}

/// `path` as seen from the preset file, whichever system's separators it was written with.
fn beside(preset: &Path, path: PathBuf) -> PathBuf {
    if path == Path::new("-") {
        return path;
    }
    let folder = preset.parent().unwrap_or(Path::new(""));
    let as_written = folder.join(&path);
    let with_slashes = folder.join(path.to_string_lossy().replace('\\', "/"));
    if !as_written.exists() && with_slashes.exists() {
        with_slashes
    } else {
        as_written
    }
}

/// The text that has this `name`. The error calls it a `what`.
fn look_up(what: &str, among: &[(&str, &'static str)], name: &str) -> Result<&'static str> {
    if let Some((_, text)) = among.iter().find(|(known, _)| *known == name) {
        return Ok(text);
    }
    let near = suggestion(name, names(among));
    let name = clipped(name, LONGEST_NAME);
    Err(Error::Setting(format!("there is no {what} `{name}`{near}")))
}

fn names<'a>(embedded: &[(&'a str, &str)]) -> impl Iterator<Item = &'a str> {
    embedded.iter().map(|(name, _)| *name)
}

/// `above`'s options, and those of `below` that it neither sets nor rules out.
fn overlay<T: Serialize + DeserializeOwned>(below: &T, above: &T) -> Result<T> {
    let mut merged = to_table(below)?;
    let above = to_table(above)?;
    merged.retain(|key, _| !overrides(&above, key));
    merged.extend(above);
    from_table(merged)
}

/// `below` without whatever `above` sets or rules out.
fn without_overridden<T: Serialize + DeserializeOwned>(below: &T, above: &T) -> Result<T> {
    let mut rest = to_table(below)?;
    let above = to_table(above)?;
    rest.retain(|key, _| !overrides(&above, key));
    from_table(rest)
}

/// Whether `options` set `key` or an alternative to it.
fn overrides(options: &Table, key: &str) -> bool {
    options.contains_key(key) || alternatives(key).any(|other| options.contains_key(other))
}

/// The keys of each pair of alternatives that `key` is in, itself included.
pub(super) fn alternatives(key: &str) -> impl Iterator<Item = &'static str> {
    let pairs = ALTERNATIVES.into_iter();
    pairs.filter(move |pair| pair.contains(&key)).flatten()
}

fn to_table(options: &impl Serialize) -> Result<Table> {
    Table::try_from(options).map_err(|fault| Error::Setting(fault.to_string()))
}

fn from_table<T: DeserializeOwned>(table: Table) -> Result<T> {
    table
        .try_into()
        .map_err(|fault: toml::de::Error| Error::Setting(fault.message().into()))
}
