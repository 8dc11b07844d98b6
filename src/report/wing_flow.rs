//! The files and the cards of a flow in space.

use std::f64::consts::{FRAC_PI_2, PI};

use super::field::{swapped, write_flow};
use super::markup::Table;
use super::page::Page;
use super::picture::Picture;
use super::plot::{Plot, Scale};
use super::{Folder, file_name};
use crate::aero::{Case, Skin, Station};
use crate::linalg::space::between;
use crate::shape::{Facet, WingShapes};
use crate::study::{Solution, StudyError};

/// The rows of `loading.csv`. They are closer near the tip.
const STATIONS: usize = 40;
/// The shares of the half span at which the pressure is drawn.
const DRAWN: [f64; 6] = [0.2, 0.44, 0.65, 0.8, 0.9, 0.96];
/// Facets are painted so many times their size, which closes the gaps that a skin leaves between faces.
const ENLARGED: f64 = 1.01;

pub(super) fn surface_table(case: &Case, skin: &Skin) -> Table {
    let mut table = Table::new(["x", "y", "z", "cp", "cf"]);
    for spot in &skin.spots {
        let position = if case.problem.domain.is_swapped() { swapped(&spot[..3]) } else { spot[..3].to_vec() };
        table.push(position.into_iter().chain([spot[3], spot[4]]));
    }
    table
}

fn loading(wing: &WingShapes, skin: &Skin) -> Vec<Station> {
    (0..STATIONS)
        .filter_map(|k| skin.station(wing.span * (FRAC_PI_2 * (k as f64 + 0.5) / STATIONS as f64).sin()))
        .collect()
}

/// The pressure on the walls as seen from above, or from below, with the stream running down the page.
fn picture(facets: &[Facet<6>], is_upper: bool) -> Picture {
    let mut picture = Picture::of(facets.iter().flat_map(|facet| facet.0).map(|spot| [spot[1], -spot[0]]));
    let mut seen: Vec<_> = facets.iter().filter(|facet| (facet.area()[2] > 0.0) == is_upper).collect();
    let nearness = if is_upper { 1.0 } else { -1.0 };
    seen.sort_by(|a, b| (nearness * a.0[0][2]).total_cmp(&(nearness * b.0[0][2])));
    for &Facet(spots @ [a, b, c]) in seen {
        let middle = between(between(a, b, 0.5), c, 1.0 / 3.0);
        picture.fill(spots.map(|spot| between(middle, spot, ENLARGED)).map(|spot| ([spot[1], -spot[0]], spot[3])));
    }
    picture
}

/// Writes and draws the flow at an operating point, beside that of `before` if there is one.
pub(super) fn publish(
    solution: &Solution,
    before: Option<&Solution>,
    point: usize,
    folder: &Folder,
    page: &mut Page,
) -> Result<(), StudyError> {
    let (case, skin, earlier) = (&*solution.case, solution.skin(point), before.map(|before| before.skin(point)));
    folder.write_text(&file_name(case, point, "surface.csv"), &surface_table(case, &skin).csv())?;
    write_flow(solution, point, folder)?;
    if !skin.spots.is_empty() {
        let pictures =
            Picture::html_of_both([true, false].map(|is_upper| picture(&skin.facets, is_upper)).each_ref(), "cp");
        for (side, picture) in ["above", "below"].into_iter().zip(pictures) {
            page.card(&format!("Pressure from {side}"), &picture, "The stream runs down the page.");
        }
    }
    let Some(wing) = case.body.wing() else { return Ok(()) };
    let (stations, mut table) = (loading(wing, &skin), Table::new(["y", "chord", "cl"]));
    stations.iter().for_each(|station| table.push([station.y, station.chord, station.cl]));
    folder.write_text(&file_name(case, point, "loading.csv"), &table.csv())?;
    draw_loading(wing, &stations, earlier.as_ref().map(|skin| loading(wing, skin)), page);
    let name = if earlier.is_some() { "final" } else { "" };
    for share in DRAWN {
        let pressure = |skin: &Skin| skin.station(share * wing.span).map_or(Vec::new(), |station| station.pressure);
        let plot = Plot::new("x over chord", "cp").scales(Scale::Linear, Scale::Reversed);
        let plot = earlier.iter().fold(plot, |plot, skin| plot.backdrop("initial", pressure(skin)));
        page.card(
            &format!("Pressure at {:.0}% of the half span", 100.0 * share),
            &plot.lines(name, pressure(&skin)).svg(),
            "",
        );
    }
    Ok(())
}

fn draw_loading(wing: &WingShapes, stations: &[Station], earlier: Option<Vec<Station>>, page: &mut Page) {
    let draw = |label: &str, value: fn(&Station) -> f64| {
        // In two pieces, since a single short one would get marks.
        let curve = |stations: &[Station]| {
            vec![stations.iter().map(|station| [station.y, value(station)]).collect(), Vec::new()]
        };
        let plot = earlier.iter().fold(Plot::new("y", label), |plot, earlier| plot.backdrop("initial", curve(earlier)));
        plot.lines(if earlier.is_some() { "final" } else { "wing" }, curve(stations))
    };
    let width = |station: &Station| (wing.span.powi(2) - station.y.powi(2)).sqrt() * FRAC_PI_2 / STATIONS as f64;
    let height = stations.iter().map(|station| station.chord * station.cl * width(station)).sum::<f64>()
        / (0.25 * PI * wing.span);
    let ellipse = (0..=2 * STATIONS)
        .map(|k| (FRAC_PI_2 * k as f64 / (2 * STATIONS) as f64).sin_cos())
        .map(|(sin, cos)| [wing.span * sin, height * cos]);
    let note = "The ellipse has the same lift, and the least induced drag that this span allows.";
    page.card(
        "Loading",
        &draw("chord times cl", |station| station.chord * station.cl).line("ellipse", ellipse).svg(),
        note,
    );
    page.card(
        "Lift of the sections",
        &draw("cl", |station| station.cl).svg(),
        "The wing tends to stall first where this is highest.",
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_between_faces_along_a_column_of_pixels_does_not_show() {
        let strip = |[from, to]: [f64; 2]| {
            let [a, b, c, d] =
                [[0.0, from], [0.3, from], [0.3, to], [0.0, to]].map(|[x, y]| [x, y, 0.0, 0.0, 0.0, 0.0]);
            [Facet([a, b, c]), Facet([a, c, d])]
        };
        let drawn = |gap: f64| {
            let ends = [[-1.0, -0.5], [-0.5, -gap], [gap, 0.5], [0.5, 1.0]];
            picture(ends.map(strip).as_flattened(), true).html("cp")
        };
        assert!(drawn(1e-6) == drawn(0.0));
        assert!(drawn(0.02) != drawn(0.0));
    }
}
