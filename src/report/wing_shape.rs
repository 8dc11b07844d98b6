//! The files and the cards of a wing's shape.

use std::io::{self, Write};

use super::Folder;
use super::export::in_own_axes;

use super::page::Page;
use super::plot::{Plot, Scale};
use crate::aero::Case;
use crate::linalg::space::length;
use crate::mesh::AnyMesh;
use crate::problem::Domain;
use crate::shape::{Cut, Facet, WingKind, selig};
use crate::study::StudyError;

pub(super) fn draw_planform(case: &Case, shape: &[f64], page: &mut Page) {
    let Some(cuts) = case.body.wing().map(|wing| wing.cuts_of(shape)) else { return };
    let edges = cuts.iter().map(|cut| [cut.y, cut.nose[0]]).chain(cuts.iter().rev().map(|cut| [cut.y, cut.tail[0]]));
    let plot = Plot::new("y", "x").scales(Scale::Linear, Scale::Reversed).true_to_scale();
    page.card(
        "Planform",
        &plot.lines("", vec![edges.collect(), vec![[cuts[0].y, cuts[0].nose[0]], [cuts[0].y, cuts[0].tail[0]]]]).svg(),
        "",
    );
}

/// Writes a design as sections, as a surface and, if the mesh was the user's, as that mesh, and draws it beside the first.
pub(super) fn publish(case: &Case, shape: &[f64], folder: &Folder, page: &mut Page) -> Result<(), StudyError> {
    page.section("Result");
    let (Some(wing), AnyMesh::Space(mesh), Ok(nodes)) =
        (case.body.wing(), &case.body.meshed.mesh, case.discrete.geometry.nodes(shape))
    else {
        return Ok(());
    };
    let [before, cuts] = [&case.problem.design.values, shape].map(|shape| wing.cuts_of(shape));
    write_sections(&cuts, folder)?;
    let mut facets = mesh.facets(&case.body.counted, nodes.as_chunks().0);
    for Facet(corners) in facets.iter_mut().filter(|_| case.problem.domain.is_swapped()) {
        corners.reverse();
        corners.iter_mut().for_each(|corner| corner.swap(1, 2));
    }
    folder.write("wing.stl", |out| stl(out, &facets))?;
    if matches!(case.problem.domain, Domain::File { .. }) {
        folder.write_text("mesh.msh", &in_own_axes(case, &nodes, AnyMesh::to_gmsh))?;
    }
    draw_planform(case, shape, page);
    let twist = |cuts: &[Cut]| cuts.iter().map(|cut| [cut.y, cut.twist()]).collect::<Vec<_>>();
    let plot = Plot::new("y", "degrees").backdrop("initial", vec![twist(&before)]).line("final", twist(&cuts));
    page.card("Twist", &plot.svg(), "Nose up is positive.");
    for k in [0, cuts.len() / 2, cuts.len() - 1].into_iter().filter(|_| wing.kind() == WingKind::Ffd) {
        let plot = Plot::new("x", "z").true_to_scale().backdrop("initial", vec![before[k].outline.clone()]);
        page.card(&format!("Section at y = {:.3}", cuts[k].y), &plot.line("final", cuts[k].outline.clone()).svg(), "");
    }
    Ok(())
}

/// As the `[geometry]` of a problem file, with a file of coordinates for each.
fn write_sections(cuts: &[Cut], folder: &Folder) -> Result<(), StudyError> {
    let mut text = "# The sections of the final wing. Add [flow] to solve it again.\n".to_owned();
    for (k, cut) in (1..).zip(cuts) {
        let (name, [x, z], y) = (format!("section.{k:02}.dat"), cut.untwisted_nose(), if k == 1 { 0.0 } else { cut.y });
        folder.write_text(&name, &selig(&format!("Section {k} at y = {y:.6}"), &cut.unit_outline()))?;
        let numbers = [("y", y), ("chord", cut.chord()), ("x", x), ("z", z), ("twist", cut.twist())];
        text += &format!("\n[[geometry.section]]\nairfoil = \"{name}\"\n");
        text.extend(numbers.map(|(key, number)| format!("{key} = {number:.9}\n")));
    }
    folder.write_text("sections.toml", &text)
}

/// In the binary layout. Facets of no area, at collapsed edges, are left out.
fn stl(out: &mut dyn Write, facets: &[Facet]) -> io::Result<()> {
    let is_whole = |facet: &&Facet| {
        let [a, b, c] = facet.0.map(|corner| corner.map(|x| x as f32));
        a != b && b != c && c != a && length(facet.area()) > 0.0
    };
    write!(out, "{:80}", "aerograd wing")?;
    out.write_all(&(facets.iter().filter(is_whole).count() as u32).to_le_bytes())?;
    for facet in facets.iter().filter(is_whole) {
        let normal = facet.area().map(|x| x / length(facet.area()));
        normal.iter().chain(facet.0.as_flattened()).try_for_each(|&x| out.write_all(&(x as f32).to_le_bytes()))?;
        out.write_all(&[0; 2])?;
    }
    Ok(())
}
