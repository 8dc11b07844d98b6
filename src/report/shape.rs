//! The files and the cards of a designed shape.

use super::page::Page;
use super::plot::Plot;
use super::{Folder, wing_shape};
use crate::aero::Case;

use crate::study::{InputError, StudyError};

/// Curvature is drawn up to this size, per chord. That of the nose would flatten all the rest.
const MOST_CURVATURE: f64 = 3.0;

/// Writes a shape as an airfoil and, if the mesh was the user's, as that mesh, and draws it beside the first one.
pub(super) fn publish_shape(case: &Case, shape: &[f64], folder: &Folder, page: &mut Page) -> Result<(), StudyError> {
    if case.body.dimension() == 3 {
        return wing_shape::publish(case, shape, folder, page);
    }
    let (body, first) = (&case.body, &case.problem.design.values);
    let airfoils = body.shapes().map(|shapes| [shapes.airfoil(first), shapes.airfoil(shape)]);
    if let Some([_, airfoil]) = &airfoils {
        folder.write_text("airfoil.dat", &airfoil.selig())?;
    }
    page.section("Result");
    let Ok(nodes) = case.discrete.geometry.nodes(shape) else { return Ok(()) };
    if body.meshed.grid.is_none() {
        folder.write_text("mesh.msh", &body.meshed.mesh.to_gmsh(&nodes))?;
    }
    let initial = body.walls().outlines(&case.discrete.geometry.nodes(first).map_err(InputError::new)?);
    let plot = Plot::new("x", "y").true_to_scale().backdrop("initial", initial);
    page.card("Shape", &plot.lines("final", body.walls().outlines(&nodes)).svg(), "");
    if let Some([before, [lower, upper]]) = airfoils.map(|both| both.map(|airfoil| airfoil.curvatures().map(in_frame)))
    {
        let plot = Plot::new("x over chord", "curvature").backdrop("initial", before.into());
        page.card(
            "Curvature",
            &plot.line("upper", upper).line("lower", lower).svg(),
            "Per chord, and positive where the wall is convex.",
        );
    }
    Ok(())
}

fn in_frame(side: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    let behind_nose = side.into_iter().skip_while(|[_, bend]| *bend > MOST_CURVATURE);
    behind_nose.map(|[x, bend]| [x, bend.clamp(-MOST_CURVATURE, MOST_CURVATURE)]).collect()
}
