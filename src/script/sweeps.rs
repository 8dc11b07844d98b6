//! The sweep of a polar, from the keys of a script.

use crate::aero::{Sweep, Swept};
use crate::problem::{Given, InputError};

/// Takes the lists from the keys that can be swept, and leaves each its first value.
pub(super) fn take_sweep(keys: &mut [(String, Given)]) -> Result<Sweep, InputError> {
    let mut sweeps = Vec::new();
    for swept in Swept::ALL {
        if let Some((key, list)) =
            keys.iter_mut().find(|(key, value)| key == swept.name() && matches!(value, Given::List(_)))
        {
            let values =
                list.numbers().ok_or_else(|| InputError::new(format!("{key}: expected a list of finite numbers")))?;
            let sweep = Sweep::through(swept, values)?;
            *list = Given::Number(sweep.values[0]);
            sweeps.push(sweep);
        }
    }
    match &sweeps[..] {
        [only] => Ok(only.clone()),
        [first, second] if second.swept == Swept::Reynolds => first.clone().at_each(second.clone()),
        _ => Err(InputError::new(
            "a polar needs a list for one of `alpha`, `cl` and `mach`, or for `reynolds`, or for both",
        )),
    }
}
