//! What a command answers, for a script and for a reader.

use serde_json::{Map, Value};

use crate::study::StudyError;

/// The layout of the JSON. Keys may be added without a change of it.
const FORMAT_VERSION: u32 = 1;

pub(crate) type Object = Map<String, Value>;

/// How a command ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Status {
    Ok,
    Converged,
    NotConverged,
    Stalled,
    Infeasible,
    Interrupted,
    CheckFailed,
    WriteFailed,
    BadInput,
}

impl Status {
    pub fn succeeded(self) -> bool {
        matches!(self, Self::Ok | Self::Converged)
    }
}

/// The answer of a command, for a script and for a reader.
pub(crate) struct Answer {
    pub status: Status,
    pub message: String,
    /// The command's own keys of the JSON.
    pub fields: Object,
    /// The main figures as text.
    pub summary: String,
}

impl Answer {
    pub fn new(status: Status, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), fields: Object::new(), summary: String::new() }
    }

    pub fn with(mut self, key: &str, value: impl serde::Serialize) -> Self {
        self.fields.insert(key.to_owned(), serde_json::json!(value));
        self
    }

    /// The whole JSON object as text.
    pub fn json(&self, warnings: &[String], seconds: f64) -> String {
        let mut whole = Self::new(self.status, "").with("status", self.status).with("message", &self.message);
        whole.fields.extend(self.fields.clone());
        let whole = whole
            .with("warnings", warnings)
            .with("seconds", seconds)
            .with("ranks", crate::ranks::count())
            .with("format_version", FORMAT_VERSION);
        format!("{:#}\n", Value::Object(whole.fields))
    }
}

impl From<&StudyError> for Answer {
    fn from(error: &StudyError) -> Self {
        let status = match error {
            StudyError::Input(_) => Status::BadInput,
            StudyError::NotConverged(_) => Status::NotConverged,
            StudyError::Interrupted => Status::Interrupted,
            StudyError::Write { .. } => Status::WriteFailed,
        };
        Self::new(status, error.to_string())
    }
}

/// Named numbers as a JSON object, with counts as integers.
pub(super) fn object(figures: Vec<(String, f64)>) -> Object {
    let value = |name: &str, number: f64| match name {
        "cells" | "unknowns" => Value::from(number as u64),
        _ => Value::from(number),
    };
    figures.into_iter().map(|(name, number)| (name.clone(), value(&name, number))).collect()
}
