//! Text as people and programs save it: files, tables of numbers, and the words of messages.

mod fields;
mod file;
mod head;
mod table;
mod words;

pub(crate) use fields::fields;
pub(crate) use file::{decode, open, read, read_bytes};
pub(crate) use head::{Column, Role, Side};
pub(crate) use table::{Refusal, Row, Table, refuse};
pub(crate) use words::{excerpt, quoted, size, suggestion, type_name};
