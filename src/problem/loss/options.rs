//! The losses' own options. Each field is a flag and a preset key.

use super::LossName;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct LossOptions {
    /// [default: logistic for a two-valued target, else squared]
    #[arg(long)]
    pub loss: Option<LossName>,
    /// Huber's corner δ, in the target's units [default: 1.345 times the target's MAD/0.6745]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    pub delta: Option<f64>,
    /// For --loss quantile: the share of the targets that the fit is to lie above [default: 0.5]
    #[arg(long, value_name = "Q", allow_hyphen_values = true)]
    pub quantile: Option<f64>,
    /// For --loss poisson: the column that says over how much each row was counted, such as years
    #[arg(long, value_name = "COL")]
    #[serde(deserialize_with = "crate::data::name")]
    pub exposure: Option<String>,
}

impl LossOptions {
    /// The flags that are given, `--loss` aside, with their values.
    pub fn values(&self) -> serde_json::Map<String, serde_json::Value> {
        let Ok(serde_json::Value::Object(mut fields)) = serde_json::to_value(self) else {
            return serde_json::Map::new();
        };
        fields.retain(|flag, value| flag != "loss" && !value.is_null());
        fields
    }
}
