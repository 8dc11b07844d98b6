//! Finds x, y and cp among the columns of a table.

use super::surfaces::{Listed, Tap};
use crate::shape::range;
use crate::text::{Column, Refusal, Role, Side, Table, quoted, refuse};

/// No airfoil is higher than this share of its length.
const TALLEST: f64 = 0.6;

/// The columns of one surface, or of both.
struct Choice {
    x: usize,
    y: Option<usize>,
    cp: usize,
}

/// The taps in the file's order, and which columns they are from, in words.
pub(super) fn taps(table: &Table, is_viscous: bool) -> Result<(Vec<Listed>, String), Refusal> {
    let (mut taps, mut sources) = (Vec::new(), Vec::new());
    let choices = choose(table, is_viscous)?;
    for &Choice { x, y, cp } in &choices {
        let Column { side, is_negated, .. } = table.columns[cp];
        for row in &table.rows {
            let get = |column: usize| row.numbers.get(column).copied().unwrap_or(f64::NAN);
            let tap: Tap = [get(x), y.map_or(f64::NAN, get), if is_negated { -get(cp) } else { get(cp) }];
            match tap.map(f64::is_nan) {
                [false, _, false] => taps.push(Listed { tap, side: side.or(row.side) }),
                // Of two surfaces side by side, one may have fewer taps.
                [_, _, true] if choices.len() > 1 => {}
                _ => return refuse(row.line, "this is not a point: finite numbers for x and cp are needed"),
            }
        }
        let name = |column: usize| match table.columns[column].name.as_str() {
            "" => format!("column {}", column + 1),
            name => quoted(name),
        };
        let y = y.map(|y| format!(", y from {}", name(y))).unwrap_or_default();
        let sign = if is_negated { " with its sign turned" } else { "" };
        sources.push(format!("x from {}{y} and cp from {}{sign}", name(x), name(cp)));
    }
    Ok((taps, sources.join("; ")))
}

fn choose(table: &Table, is_viscous: bool) -> Result<Vec<Choice>, Refusal> {
    let (columns, line) = (&table.columns, table.rows[0].line);
    let named = |role: Role| (0..columns.len()).filter(|&k| columns[k].role == role).collect::<Vec<_>>();
    let varies = |k: &usize| !table.steps_by(*k, 0.0);
    let [fitting, other] =
        if is_viscous { [Role::ViscousCp, Role::InviscidCp] } else { [Role::InviscidCp, Role::ViscousCp] };
    let kinds = [fitting, Role::Cp, other].map(named);
    let mut cps = kinds.iter().find(|kind| kind.iter().any(varies)).cloned().unwrap_or(kinds.concat());
    let mut xs = named(Role::X);
    let mut ys: Vec<_> =
        [named(Role::Y), named(Role::Z)].into_iter().find(|kind| kind.iter().any(varies)).unwrap_or_default();
    // What the head leaves open goes by place: `x cp`, or `x y cp` and whatever follows.
    let mut open = named(Role::Unknown);
    open.retain(|&k| columns.len() == 2 || !table.steps_by(k, 1.0));
    let is_headless = xs.is_empty() && cps.is_empty();
    if xs.is_empty() && !open.is_empty() {
        xs.push(open.remove(0));
    }
    if is_headless && ys.is_empty() && open.len() >= 2 {
        ys.push(open.remove(0));
    }
    if cps.is_empty() && (is_headless || open.len() == 1) {
        cps.extend(open.first());
    }
    let listing = || columns.iter().map(|column| quoted(&column.name)).collect::<Vec<_>>().join(", ");
    let is_pair = |[a, b]: [usize; 2]| match [columns[a].side, columns[b].side] {
        [Some(Side::Upper), Some(Side::Lower)] | [Some(Side::Lower), Some(Side::Upper)] => true,
        _ => xs.len() == 2,
    };
    match cps[..] {
        _ if xs.is_empty() => return refuse(line, format!("none of the columns {} is x", listing())),
        [] => return refuse(line, format!("none of the columns {} is cp; name it `cp` or `-cp`", listing())),
        [cp, ..] if !varies(&cp) => return refuse(line, "cp is the same in every row, which no flow round a body is"),
        [_] => {}
        [a, b] if is_pair([a, b]) => {}
        _ => {
            return refuse(
                line,
                format!("several of the columns {} are cp; keep one, or one for each side", listing()),
            );
        }
    }
    let choice = |(k, &cp): (usize, &usize)| {
        let own = |kind: &[usize]| {
            let of_side =
                kind.iter().find(|&&other| columns[cp].side.is_some() && columns[other].side == columns[cp].side);
            of_side.or(kind.get(k)).copied()
        };
        Choice { x: own(&xs).unwrap_or(xs[0]), y: own(&ys).filter(|y| ys.len() >= cps.len() && varies(y)), cp }
    };
    let choices: Vec<_> = cps.iter().enumerate().map(choice).collect();
    if let (true, &[Choice { x, y: Some(y), .. }]) = (is_headless, &choices[..]) {
        let points: Vec<_> =
            table.rows.iter().filter_map(|row| Some([*row.numbers.get(x)?, *row.numbers.get(y)?])).collect();
        let [length, height] = [0, 1].map(|d| range(&points, d)).map(|[low, high]| high - low);
        if height > TALLEST * length {
            return refuse(line, format!("column {} is too large for y; name the columns in a head, as `x cp`", y + 1));
        }
    }
    Ok(choices)
}
