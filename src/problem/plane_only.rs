//! What is refused in three dimensions.

use super::table::Table;
use super::{InputError, OperatingPoint};

/// Each key with its table and its feature.
const KEYS: [[&str; 3]; 6] = [
    ["geometry", "flap_hinge", "a flap"],
    ["mesh", "cd_tolerance", "adaptation"],
    ["design", "max_movement", "a limit on the movement"],
    ["optimize", "target_cp", "inverse design"],
    ["design", "buildable", "the rule of buildable sections"],
    ["design", "free_nose", "a free nose"],
];
const ONSET_KEYS: [&str; 3] = ["ncrit", "xtr_upper", "xtr_lower"];
const CAUSE: &str = "works only in two dimensions";

pub(super) fn refuse(root: &Table, points: &[OperatingPoint]) -> Result<(), InputError> {
    for [table, key, feature] in KEYS {
        if let Some(entry) = root.table(table)?.get(key).filter(|entry| !matches!(entry.flag(), Ok(false))) {
            return Err(entry.error(format!("{feature} {CAUSE}")));
        }
    }
    if points.iter().all(|point| point.onset.is_none()) {
        return Ok(());
    }
    let mut tables = vec![root.table("flow")?];
    for point in root.read("point", |list| list.items(usize::MAX))?.unwrap_or_default() {
        tables.push(point.table()?);
    }
    Err(match tables.iter().flat_map(|table| ONSET_KEYS.map(|key| table.get(key))).flatten().next() {
        Some(entry) => entry
            .error(format!("free transition, like a trip, {CAUSE}; without it `model = \"rans\"` is fully turbulent")),
        None => tables[0].error(
            "model",
            format!(
                "missing; this Reynolds number calls for free transition, which {CAUSE}, so choose `laminar` or `rans`"
            ),
        ),
    })
}
