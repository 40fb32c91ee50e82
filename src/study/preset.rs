//! Presets: a source of data and options for it, built in or from a TOML file.

use super::options::ALTERNATIVES;
use super::{Entry, LaneId, LaneOptions, Options};
use crate::data::{Recipe, Source, read_text};
use crate::error::{Error, Result};
use crate::text::{clipped, suggestion};
use crate::variants::Variant;
use clap::Args;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use toml::de::{DeTable, DeValue};
use toml::{Spanned, Table};

const FORMAT: u32 = 1;

macro_rules! embed {
    ($folder:literal, $extension:literal: $($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../presets/", $folder, $name, $extension)))),*]
    };
}

/// Each built-in preset's name and text.
pub const BUILT_IN: &[(&str, &str)] = embed!("", ".toml":
    "first-race", "batch-or-online", "step-size", "variance-reduction", "support", "spiral",
    "paper-lasso", "paper-logistic", "paper-tv", "paper-lambda-0.1", "paper-lambda-1", "paper-lambda-10",
    "paper-lambda-20", "noise-floor", "drift", "diabetes", "breast-cancer", "nile"
);
const DATASETS: &[(&str, &str)] = embed!("data/", ".csv": "diabetes", "breast-cancer", "nile");

/// The keys that are not also flags.
const OWN_KEYS: [&str; 9] = [
    "format",
    "about",
    "data",
    "dataset",
    "fingerprint",
    "generate",
    "lane",
    "change",
    "end",
];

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
    pub variant: Variant,
    #[serde(flatten)]
    pub options: LaneOptions,
}

impl Preset {
    /// Where the path of an MPI shard has its number.
    pub const RANK: &str = "{rank}";

    /// What SOURCE names: a `.toml` preset, a data file, `-`, or a built-in preset. A file of that name comes first.
    pub fn find(source: &Path) -> Result<Self> {
        let name = source
            .file_name()
            .unwrap_or(source.as_os_str())
            .to_string_lossy()
            .into_owned();
        if source
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
        {
            let mut preset = Self::parse(&source.display().to_string(), &read_text(source)?)?;
            preset.data = preset.data.map(|data| beside(source, data));
            let test = &mut preset.options.data.problem.test;
            *test = test.take().map(|file| beside(source, file));
            preset.options.race.checkpoint = preset
                .options
                .race
                .checkpoint
                .map(|file| beside(source, file));
            return Ok(Self { name, ..preset });
        }
        let is_word =
            source.components().count() == 1 && source != "-" && !name.contains(Self::RANK);
        if is_word && (!source.exists() || source.is_dir()) {
            match Self::built_in_text(&name) {
                Ok(_) => return Self::built_in(&name),
                Err(_) if !source.exists() => {
                    let near = suggestion(&name, BUILT_IN.iter().map(|preset| preset.0));
                    return Err(Error::in_file(
                        clipped(&name, 200),
                        format!("no such file or preset{near}"),
                    ));
                }
                Err(_) => {}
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

    pub fn built_in(name: &str) -> Result<Self> {
        Ok(Self {
            name: name.into(),
            ..Self::parse(name, Self::built_in_text(name)?)?
        })
    }

    pub fn built_in_text(name: &str) -> Result<&'static str> {
        look_up("preset", BUILT_IN, name)
    }

    /// Checks each key by itself, so that a fault can be given its line.
    pub fn parse(file: &str, text: &str) -> Result<Self> {
        let at = |offset: usize, cause: &str| {
            let line = text
                .bytes()
                .take(offset)
                .filter(|byte| *byte == b'\n')
                .count() as u64
                + 1;
            Error::at_line(file, line, clipped(cause.trim(), 300))
        };
        let syntax =
            |fault: toml::de::Error| at(fault.span().map_or(0, |span| span.start), fault.message());
        let written = DeTable::parse(text).map_err(syntax)?.into_inner();
        let format = written
            .iter()
            .find(|(key, _)| key.get_ref() == "format")
            .and_then(|(_, value)| value.get_ref().as_integer());
        if format.is_some_and(|format| {
            format
                .as_str()
                .parse()
                .is_ok_and(|format: u64| format > u64::from(FORMAT))
        }) {
            return Err(Error::in_file(
                file,
                "its format is newer than this program reads: upgrade odrs-tui",
            ));
        }
        let known: Vec<String> = flags::<Options>()
            .chain(OWN_KEYS.map(String::from))
            .collect();
        let mut table = DeTable::new();
        for (key, value) in written {
            let (span, name) = (key.span(), key.get_ref().replace('_', "-"));
            known_key(&name, &known).map_err(|cause| at(span.start, &cause))?;
            nested_keys(&name, value.get_ref()).map_err(|(offset, cause)| at(offset, &cause))?;
            let rivals = ALTERNATIVES
                .iter()
                .filter(|pair| pair.contains(&name.as_str()))
                .flatten();
            if let Some(rival) = rivals
                .copied()
                .chain([name.as_str()])
                .find(|rival| table.contains_key(*rival))
            {
                return Err(at(
                    span.start,
                    &format!("`{name}` cannot be set as well as `{rival}`"),
                ));
            }
            let key = Spanned::new(span.clone(), name.as_str().to_owned().into());
            let alone = Spanned::new(
                span.clone(),
                DeTable::from_iter([(key.clone(), value.clone())]),
            );
            let fault = |fault: toml::de::Error| {
                at(
                    fault.span().unwrap_or(span.clone()).start,
                    &format!("{name}: {}", fault.message()),
                )
            };
            let alone = Self::deserialize(toml::de::Deserializer::from(alone)).map_err(fault)?;
            alone
                .check_values()
                .map_err(|fault| at(span.start, &fault.to_string()))?;
            table.insert(key, value);
        }
        let preset = Self::deserialize(toml::de::Deserializer::from(Spanned::new(0..0, table)))
            .map_err(syntax)?;
        let sources = [
            preset.data.is_some(),
            preset.dataset.is_some(),
            preset.generate.is_some(),
        ];
        if sources.iter().filter(|given| **given).count() != 1 {
            return Err(Error::in_file(
                file,
                "a preset needs exactly one of `data = \"FILE\"`, `dataset = \"NAME\"` and `[generate]`",
            ));
        }
        if !preset.lanes.is_empty() && preset.options.race.variants.is_some() {
            return Err(Error::in_file(
                file,
                "`variants` cannot be set as well as `[[lane]]`",
            ));
        }
        Ok(preset)
    }

    fn check_values(&self) -> Result<()> {
        if self.format == Some(0) {
            return Err(Error::Setting("the first format is 1".into()));
        }
        self.source()?;
        self.generate.iter().try_for_each(Recipe::check)?;
        self.lanes
            .iter()
            .try_for_each(|lane| lane.options.check())?;
        self.options.check()
    }

    /// This preset with the command line's `flags` laid over it.
    pub fn with_flags(mut self, flags: &Options) -> Result<Self> {
        flags.check()?;
        if let Some(variants) = &flags.race.variants {
            if !self.changes.is_empty() {
                return Err(Error::Setting(
                    "--variants cannot apply to a run with recorded changes".into(),
                ));
            }
            (self.lanes, self.end) = (Vec::new(), None);
            self.options.race.lanes.forget_unused(variants);
        }
        if flags.race.epochs.is_some() || flags.race.iters.is_some() {
            self.end = None;
        }
        for lane in &mut self.lanes {
            lane.options = overlay(&lane.options, &flags.race.lanes, false)?;
        }
        self.options = overlay(&self.options, flags, true)?;
        if self.options.data.problem.window.is_some() && !self.is_streamed() {
            return Err(Error::Setting(
                "--window cannot apply without --stream".into(),
            ));
        }
        Ok(self)
    }

    /// Where the rows are read from, unless they are generated.
    pub fn source(&self) -> Result<Option<Source>> {
        if let Some(name) = &self.dataset {
            let bytes = look_up("dataset", DATASETS, name)?.as_bytes().into();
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

    pub fn to_toml(&self) -> Result<String> {
        toml::to_string(&Self {
            format: Some(FORMAT),
            ..self.clone()
        })
        .map_err(|fault| Error::Data(fault.to_string()))
    }
}

/// `path` as seen from the preset file, whichever system's separators it was written with.
fn beside(preset: &Path, path: PathBuf) -> PathBuf {
    let folder = preset.parent().unwrap_or(Path::new(""));
    let turned = folder.join(path.to_string_lossy().replace('\\', "/"));
    match folder.join(&path) {
        _ if path == Path::new("-") => path,
        joined if !joined.exists() && turned.exists() => turned,
        joined => joined,
    }
}

fn look_up(what: &str, among: &[(&str, &'static str)], name: &str) -> Result<&'static str> {
    among
        .iter()
        .find(|known| known.0 == name)
        .map(|known| known.1)
        .ok_or_else(|| {
            let near = suggestion(name, among.iter().map(|known| known.0));
            Error::Setting(format!("there is no {what} `{}`{near}", clipped(name, 60)))
        })
}

fn flags<T: Args>() -> impl Iterator<Item = String> {
    let command = T::augment_args(clap::Command::new(""));
    command
        .get_arguments()
        .filter_map(|flag| flag.get_long().map(String::from))
        .collect::<Vec<_>>()
        .into_iter()
}

fn known_key(key: &str, known: &[String]) -> Result<(), String> {
    let unknown = || {
        format!(
            "unknown key `{}`{}",
            clipped(key, 60),
            suggestion(key, known.iter().map(String::as_str))
        )
    };
    known
        .iter()
        .any(|known| known == key)
        .then_some(())
        .ok_or_else(unknown)
}

/// Checks the keys within `[generate]` and each `[[lane]]`.
fn nested_keys(name: &str, value: &DeValue) -> Result<(), (usize, String)> {
    let known: Vec<String> = match name {
        "lane" => flags::<LaneOptions>().chain(["variant".into()]).collect(),
        "generate" => Recipe::KEYS.map(String::from).into(),
        _ => return Ok(()),
    };
    let items = value
        .as_array()
        .into_iter()
        .flat_map(|items| items.iter().map(Spanned::get_ref));
    let mut keys = items
        .chain([value])
        .filter_map(DeValue::as_table)
        .flat_map(|table| table.keys());
    keys.try_for_each(|key| {
        known_key(key.get_ref(), &known).map_err(|cause| (key.span().start, cause))
    })
}

/// `below` without whatever `above` sets or rules out; and with `above`'s values, if `inherit`.
fn overlay<T: Serialize + serde::de::DeserializeOwned>(
    below: &T,
    above: &T,
    inherit: bool,
) -> Result<T> {
    let as_table =
        |options| Table::try_from(options).map_err(|fault| Error::Setting(fault.to_string()));
    let (mut merged, above) = (as_table(below)?, as_table(above)?);
    let rivals = |key: &str| {
        ALTERNATIVES
            .iter()
            .any(|pair| pair.contains(&key) && pair.iter().any(|key| above.contains_key(*key)))
    };
    merged.retain(|key, _| !above.contains_key(key) && !rivals(key));
    if inherit {
        merged.extend(above);
    }
    merged
        .try_into()
        .map_err(|fault: toml::de::Error| Error::Setting(fault.message().into()))
}
