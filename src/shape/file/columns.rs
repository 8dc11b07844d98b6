//! Finds the points among rows of numbers.

use super::listed::Listed;
use crate::shape::{Point, polygon};
use crate::text::{Refusal, Role, Row, Table, quoted, refuse};

/// The points of the rows, in the file's order.
pub(super) fn points(table: &Table, warnings: &mut Vec<String>) -> Result<Vec<Listed>, Refusal> {
    let (rows, width) = (&table.rows[..], table.columns.len());
    // MSES gives the limits of its domain before the points, and Lednicer the two counts.
    let mut rows = if rows[0].numbers.len() == width { rows } else { &rows[1..] };
    if let Some(row) = rows.iter().find(|row| row.numbers.len() != width) {
        return refuse(row.line, format!("this line has {} numbers, but the others have {width}", row.numbers.len()));
    }
    if width == 2 && is_count_line(rows) {
        let (counts, found) = (&rows[0].numbers, rows.len() - 1);
        if counts[0] + counts[1] != found as f64 {
            let line = rows[0].line;
            warnings.push(format!("the counts on line {line} do not add up to the {found} points, and were ignored"));
        }
        rows = &rows[1..];
    }
    if let Some(row) = rows.iter().find(|row| row.numbers[..2] == [999.0, 999.0]) {
        return refuse(row.line, "a second element starts here; only single-element airfoils can be meshed");
    }
    let list = |x: usize, y: usize| {
        let listed = rows.iter().map(move |row| Listed { line: row.line, point: [row.numbers[x], row.numbers[y]] });
        // Of two surfaces side by side, one may have fewer rows.
        listed.filter(|entry| !entry.point.iter().all(|value| value.is_nan()))
    };
    let meet =
        |a: usize, b: usize| [&rows[0], &rows[rows.len() - 1]].iter().any(|row| row.numbers[a] == row.numbers[b]);
    let listed: Vec<_> = match coordinates(table)?[..] {
        [x, y] if width == 2 || !rows.is_sorted_by(|a, b| a.numbers[x] < b.numbers[x]) => list(x, y).collect(),
        [x, upper, lower] if meet(upper, lower) => list(x, upper).chain(list(x, lower)).collect(),
        [x0, y0, x1, y1] if meet(x0, x1) && meet(y0, y1) => list(x0, y0).chain(list(x1, y1)).collect(),
        _ => {
            let cause =
                format!("these {width} columns are a table, as of lift and drag, not the x and y of an airfoil");
            return refuse(rows[0].line, cause);
        }
    };
    match listed.iter().find(|entry| entry.point.iter().any(|value| value.is_nan())) {
        Some(entry) => refuse(entry.line, "this is not a point: finite numbers for x and y are needed"),
        None => Ok(listed),
    }
}

/// The columns that may hold coordinates, with x before y where the head tells them apart.
fn coordinates(table: &Table) -> Result<Vec<usize>, Refusal> {
    let mut columns: Vec<usize> = (0..table.columns.len()).collect();
    // Columns that are constant, such as z, or that number the points say nothing of the shape.
    if columns.len() > 2 {
        columns.retain(|&column| !table.steps_by(column, 0.0) && !table.steps_by(column, 1.0));
    }
    if !table.is_fully_named {
        return Ok(columns);
    }
    let named = |roles: &[Role]| -> Vec<usize> {
        columns.iter().copied().filter(|&column| roles.contains(&table.columns[column].role)).collect()
    };
    let unnamed = named(&[Role::X, Role::Y, Role::Z, Role::Unknown]);
    Ok(match (&named(&[Role::X])[..], &named(&[Role::Y, Role::Z])[..]) {
        (&[x], &[y]) => vec![x, y],
        (&[x], &[upper, lower]) => vec![x, upper, lower],
        (&[x0, x1], &[y0, y1]) => vec![x0, y0, x1, y1],
        _ if unnamed.len() < columns.len().min(2) => {
            let names: Vec<_> = table.columns.iter().map(|column| quoted(&column.name)).collect();
            let cause = format!("the columns {} are a table, not the x and y of an airfoil", names.join(", "));
            return refuse(table.rows[0].line, cause);
        }
        _ => unnamed,
    })
}

/// Whether the first row is two whole numbers that count the points, or that lie far from all of them.
fn is_count_line(rows: &[Row]) -> bool {
    let points: Vec<Point> = rows.iter().map(|row| [row.numbers[0], row.numbers[1]]).collect();
    let (first, rest) = (points[0], &points[1..]);
    let size = polygon::extent(rest, 0);
    let outside = |d: usize, margin: f64| {
        let [low, high] = polygon::range(rest, d);
        first[d] < low - margin * size || first[d] > high + margin * size
    };
    let adds_up = first[0] + first[1] == rest.len() as f64 && first[0].min(first[1]) > 2.0;
    first.iter().all(|count| count.fract() == 0.0 && *count >= 0.0) && (adds_up || outside(0, 0.5) || outside(1, 0.1))
}
