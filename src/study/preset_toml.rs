//! A preset as TOML text. Reading it gives each fault its line.

use super::options::{LaneOptions, Options};
use super::preset::{LONGEST_NAME, Preset, alternatives};
use crate::data::Recipe;
use crate::error::{Error, Result};
use crate::stored::Format;
use crate::text::{clipped, suggestion};
use clap::Args;
use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue, Deserializer};

/// A message is cut to this length, since the parser's may quote a whole value.
const LONGEST_CAUSE: usize = 300;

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

impl Preset {
    /// The preset that `text` describes. Errors name it as `file`.
    pub fn parse(file: &str, text: &str) -> Result<Self> {
        let document = Document { file, text };
        let syntax_error = |fault: toml::de::Error| {
            let offset = fault.span().map_or(0, |span| span.start);
            document.error_at(offset, fault.message())
        };
        let written = DeTable::parse(text).map_err(syntax_error)?.into_inner();
        if let Some(format) = format_of(&written) {
            Format::Preset.check(format, file)?;
        }
        let table = Spanned::new(0..0, document.checked(written)?);
        let preset = Self::deserialize(Deserializer::from(table)).map_err(syntax_error)?;
        preset
            .check_combination()
            .map_err(|cause| Error::in_file(file, cause))?;
        Ok(preset)
    }

    pub fn to_toml(&self) -> Result<String> {
        let versioned = Self {
            format: Some(Format::Preset.version()),
            ..self.clone()
        };
        toml::to_string(&versioned).map_err(|fault| Error::Data(fault.to_string()))
    }

    fn check_values(&self) -> Result<()> {
        if self.format == Some(0) {
            return Err(Error::Setting("the first format is 1".into()));
        }
        self.source()?;
        if let Some(recipe) = &self.generate {
            recipe.check()?;
        }
        for lane in &self.lanes {
            lane.options.check()?;
        }
        self.options.check()
    }

    /// Checks what no key shows by itself.
    fn check_combination(&self) -> Result<(), &'static str> {
        let sources = [
            self.data.is_some(),
            self.dataset.is_some(),
            self.generate.is_some(),
        ];
        if sources.iter().filter(|given| **given).count() != 1 {
            return Err(
                "a preset needs exactly one of `data = \"FILE\"`, `dataset = \"NAME\"` \
                 and `[generate]`",
            );
        }
        if !self.lanes.is_empty() && self.options.race.variants.is_some() {
            return Err("`variants` cannot be set as well as `[[lane]]`");
        }
        Ok(())
    }
}

/// A preset's text, and the name of its file.
struct Document<'a> {
    file: &'a str,
    text: &'a str,
}

impl Document<'_> {
    /// An error on the line that has the byte at `offset`.
    fn error_at(&self, offset: usize, cause: &str) -> Error {
        let before = self.text.bytes().take(offset);
        let line = before.filter(|byte| *byte == b'\n').count() as u64 + 1;
        Error::at_line(self.file, line, clipped(cause.trim(), LONGEST_CAUSE))
    }

    /// The `written` table with its keys spelt as flags are. Each is checked by itself, so that a
    /// fault can be given its line.
    fn checked<'i>(&self, written: DeTable<'i>) -> Result<DeTable<'i>> {
        let mut known = flags::<Options>();
        known.extend(OWN_KEYS.map(String::from));
        let mut table = DeTable::new();
        for (key, value) in written {
            let name = key.get_ref().replace('_', "-");
            let key = Spanned::new(key.span(), DeString::from(name));
            self.check_known(&key, &known)?;
            self.check_nested_keys(key.get_ref(), value.get_ref())?;
            self.check_no_conflict(&key, &table)?;
            self.check_value(&key, &value)?;
            table.insert(key, value);
        }
        Ok(table)
    }

    fn check_known(&self, key: &Spanned<DeString>, known: &[String]) -> Result<()> {
        let name: &str = key.get_ref();
        if known.iter().any(|known| known == name) {
            return Ok(());
        }
        if matches!(name, "solver" | "solvers") {
            let cause = "no file ever starts a command: give a solver with --solver NAME=COMMAND";
            return Err(self.error_at(key.span().start, cause));
        }
        let near = suggestion(name, known.iter().map(String::as_str));
        let cause = format!("unknown key `{}`{near}", clipped(name, LONGEST_NAME));
        Err(self.error_at(key.span().start, &cause))
    }

    /// Checks the keys within `[generate]` and each `[[lane]]`.
    fn check_nested_keys(&self, name: &str, value: &DeValue) -> Result<()> {
        let known: Vec<String> = match name {
            "lane" => [flags::<LaneOptions>(), vec!["variant".into()]].concat(),
            "generate" => Recipe::KEYS.map(String::from).into(),
            _ => return Ok(()),
        };
        let items: Vec<&DeValue> = match value.as_array() {
            Some(items) => items.iter().map(Spanned::get_ref).collect(),
            None => vec![value],
        };
        for table in items.into_iter().filter_map(DeValue::as_table) {
            for key in table.keys() {
                self.check_known(key, &known)?;
            }
        }
        Ok(())
    }

    /// Refuses a key if the `earlier` ones have an alternative to it, or it in another spelling.
    fn check_no_conflict(&self, key: &Spanned<DeString>, earlier: &DeTable) -> Result<()> {
        let name: &str = key.get_ref();
        let mut excluded: Vec<&str> = alternatives(name).collect();
        excluded.push(name);
        let Some(other) = excluded.into_iter().find(|it| earlier.contains_key(*it)) else {
            return Ok(());
        };
        let cause = if other == name {
            format!("`{name}` is set twice")
        } else {
            format!("`{name}` cannot be set as well as `{other}`")
        };
        Err(self.error_at(key.span().start, &cause))
    }

    /// Reads and checks a preset that has this key alone.
    fn check_value<'i>(
        &self,
        key: &Spanned<DeString<'i>>,
        value: &Spanned<DeValue<'i>>,
    ) -> Result<()> {
        let table = DeTable::from_iter([(key.clone(), value.clone())]);
        let deserializer = Deserializer::from(Spanned::new(key.span(), table));
        let alone = Preset::deserialize(deserializer).map_err(|fault| {
            let span = fault.span().unwrap_or(key.span());
            let cause = format!("{}: {}", key.get_ref(), fault.message());
            self.error_at(span.start, &cause)
        })?;
        alone
            .check_values()
            .map_err(|fault| self.error_at(key.span().start, &fault.to_string()))
    }
}

/// The version that the `format` key gives, if it is a number.
fn format_of(table: &DeTable) -> Option<u64> {
    let (_, value) = table.iter().find(|(key, _)| key.get_ref() == "format")?;
    value.get_ref().as_integer()?.as_str().parse().ok()
}

/// The long names of `T`'s flags.
fn flags<T: Args>() -> Vec<String> {
    let command = T::augment_args(clap::Command::new(""));
    let names = command.get_arguments().filter_map(|flag| flag.get_long());
    names.map(String::from).collect()
}
