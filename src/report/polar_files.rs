//! A polar of one operating point in the layouts of other programs. Neither has room for a point that failed.

use crate::aero::{Polar, PolarPoint, Swept};
use crate::problem::OperatingPoint;

/// XFOIL keeps so many characters of a name.
const LONGEST_NAME: usize = 48;

/// The name of the section, on one line and free of the signs and words that XFOIL looks for in a head.
fn title(polar: &Polar) -> String {
    let title = polar.case.body.title.replace(|c: char| c.is_control() || "=:".contains(c), " ").replace("--", "- ");
    let plain = ["Version", "elements", "xtrf", "number"]
        .iter()
        .fold(title, |title, word| title.replace(word, &word.to_uppercase()));
    plain.chars().take(LONGEST_NAME).collect()
}

/// In millions, with three decimals or as many more as it needs.
fn millions(reynolds: f64) -> String {
    let text = |decimals: usize| format!("{:.decimals$}", reynolds / 1e6);
    (3..8).map(text).find(|text| text.parse() == Ok(reynolds / 1e6)).unwrap_or_else(|| text(8))
}

/// Where a side turns turbulent. Without a model of transition that is at the nose, or nowhere.
fn transition(flight: &OperatingPoint, point: &PolarPoint, name: &str) -> f64 {
    flight.onset.map_or(f64::from(!flight.is_turbulent()), |_| point.get(&flight.label(name)))
}

/// As XFOIL's `PACC` writes it. A Mach or Reynolds number that varies has a column of its own, which `PGET` reads.
pub(super) fn xfoil(polar: &Polar, k: usize) -> String {
    let (flight, sweep) = (&polar.case.problem.points[k], &polar.sweep);
    let given = |swept: Swept, own: f64, (outer, value): (Option<f64>, f64)| match swept {
        _ if swept == sweep.swept => value,
        Swept::Reynolds => outer.unwrap_or(own),
        _ => own,
    };
    let reynolds = |conditions| given(Swept::Reynolds, flight.loading.or(flight.reynolds).unwrap_or(0.0), conditions);
    let mach = |conditions| given(Swept::Mach, flight.mach, conditions);
    let first = sweep.conditions().next().unwrap_or_default();
    let (kind, law) = if flight.loading.is_some() { (2, "~ 1/sqrt(CL)") } else { (1, "fixed       ") };
    let [upper, lower] = flight.onset.map_or([f64::from(!flight.is_turbulent()); 2], |onset| onset.trips);
    let ncrit = flight.onset.map_or(9.0, |onset| onset.ncrit);
    let mut text = format!(
        "\n       aerograd      Version {}.{}\n\n Calculated polar for: {}\n\n {kind} 1 Reynolds number {law}   Mach number fixed\n\n \
         xtrf = {upper:7.3} (top)    {lower:9.3} (bottom)\n Mach = {:7.3}     Re = {:>9} e 6     Ncrit = {ncrit:7.3}\n\n",
        env!("CARGO_PKG_VERSION_MAJOR"),
        env!("CARGO_PKG_VERSION_MINOR"),
        title(polar),
        mach(first),
        millions(reynolds(first)),
    );
    let more = [sweep.swept == Swept::Mach, sweep.conditions().any(|other| reynolds(other) != reynolds(first))];
    let further = |cells: [String; 2]| {
        cells.into_iter().zip(more).filter(|(_, is_shown)| *is_shown).map(|(cell, _)| cell).collect::<String>()
    };
    text += &format!(
        "   alpha    CL        CD       CDp       CM     Top_Xtr  Bot_Xtr{}\n",
        further(["   Mach  ", "     Re    "].map(String::from))
    );
    text += &format!(
        "  ------ -------- --------- --------- -------- -------- --------{}\n",
        further([" --------", " ----------"].map(String::from))
    );
    for (point, conditions) in polar.points.iter().zip(sweep.conditions()).filter(|(point, _)| point.result.is_ok()) {
        let [alpha, cl, cd, pressure, cm] =
            ["alpha", "cl", "cd", "cd_pressure", "cm"].map(|name| point.get(&flight.label(name)));
        let [top, bottom] = ["xtr_upper", "xtr_lower"].map(|name| transition(flight, point, name));
        let rest = further([format!(" {:8.4}", mach(conditions)), format!(" {:10.0}", reynolds(conditions))]);
        text += &format!("{alpha:8.3} {cl:8.4} {cd:9.5} {pressure:9.5} {cm:8.4} {top:8.4} {bottom:8.4}{rest}\n");
    }
    text
}

/// As AeroDyn's module AirfoilInfo reads it: a table by rising angle for each Reynolds number, from the least on.
pub(super) fn aerodyn(polar: &Polar, k: usize) -> String {
    let flight = &polar.case.problem.points[k];
    let line = |value: &str, key: &str, remark: &str| format!("{value:>14}   {key:<12} ! {remark}\n");
    let table = |(reynolds, points): (Option<f64>, &[PolarPoint])| {
        let converged = points.iter().filter(|point| point.result.is_ok());
        let mut rows: Vec<_> =
            converged.map(|point| ["alpha", "cl", "cd", "cm"].map(|name| point.get(&flight.label(name)))).collect();
        rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
        Some((reynolds.or(flight.loading).or(flight.reynolds)?, rows)).filter(|(_, rows)| !rows.is_empty())
    };
    let mut tables: Vec<_> = polar.runs().filter_map(table).collect();
    tables.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut text = format!(
        "! AirfoilInfo v1.01 input file, by aerograd {}\n! {}, at Mach {}\n\
         ! It holds the computed angles alone. Extend it to 180 degrees both ways for a rotor that may stall.\n",
        env!("CARGO_PKG_VERSION"),
        title(polar),
        flight.mach
    );
    text += &line("\"DEFAULT\"", "InterpOrd", "Order of the interpolation");
    text += &line("1", "NonDimArea", "Not used");
    text += &line("0", "NumCoords", "No coordinates follow");
    text += &line("\"unused\"", "BL_file", "No boundary layer data");
    text += &line(&tables.len().to_string(), "NumTabs", "Tables in this file");
    for (reynolds, rows) in tables {
        text += &line(
            &millions(reynolds),
            "Re",
            if flight.loading.is_some() { "In millions, at a lift of one" } else { "In millions" },
        );
        text += &line("0", "UserProp", "Control setting");
        text += &line("False", "InclUAdata", "No data of unsteady flow");
        text += &line(&rows.len().to_string(), "NumAlf", "Rows in this table");
        text += "!    Alpha         Cl         Cd         Cm\n";
        text.extend(rows.iter().map(|[alpha, cl, cd, cm]| format!("{alpha:10.4} {cl:10.6} {cd:10.6} {cm:10.6}\n")));
    }
    text
}
