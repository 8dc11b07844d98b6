//! `inspect` and `init`, which solve nothing.

use std::io::Read;
use std::path::Path;

use serde_json::Value;

use super::console::Console;
use crate::mesh::{AnyMesh, CellShape, MeshFile};
use crate::problem::Template;
use crate::report::markup::short;
use crate::report::{Answer, Object, Status};
use crate::shape::{Section, TrailingEdge};
use crate::study::{InputError, Observer};

/// How much of a file is looked at to tell a mesh from an airfoil.
const SNIFFED_BYTES: u64 = 1 << 20;

pub(super) fn init(airfoil: &str, template: Template) -> Result<Answer, InputError> {
    Section::load(airfoil, Path::new("")).map_err(InputError::new)?;
    let text = template.text(airfoil);
    Ok(Answer { summary: text.clone(), ..Answer::new(Status::Ok, "") }.with("problem", text))
}

pub(super) fn inspect(path: &Path, console: &Console) -> Result<Answer, InputError> {
    let (answer, warnings) = if is_mesh(path) { mesh(path)? } else { airfoil(path)? };
    warnings.iter().for_each(|warning| console.warning(warning));
    Ok(Answer { summary: lines(&answer.fields, ""), ..answer })
}

fn is_mesh(path: &Path) -> bool {
    let mut head = Vec::new();
    // A pipe could not be read a second time.
    if path.is_file() {
        _ = std::fs::File::open(path).and_then(|file| file.take(SNIFFED_BYTES).read_to_end(&mut head));
    }
    let named_so =
        path.extension().is_some_and(|end| end.eq_ignore_ascii_case("msh") || end.eq_ignore_ascii_case("su2"));
    named_so || MeshFile::recognises(&head)
}

fn airfoil(path: &Path) -> Result<(Answer, Vec<String>), InputError> {
    let section = path
        .to_str()
        .map_or_else(|| Section::read(path, TrailingEdge::BluntIfThick), |name| Section::load(name, Path::new("")));
    let Section { airfoil, given, warnings } = section.map_err(InputError::new)?;
    let answer = Answer::new(Status::Ok, "")
        .with("kind", "airfoil")
        .with("name", airfoil.name)
        .with("points", given.points)
        .with("max_thickness", given.max_thickness)
        .with("area", given.area)
        .with("te_gap", given.te_gap);
    Ok((answer, warnings))
}

fn mesh(path: &Path) -> Result<(Answer, Vec<String>), InputError> {
    let MeshFile { mesh, format, warnings, .. } =
        MeshFile::read(path).map_err(|error| InputError::in_file(path, error))?;
    let boundaries: Object =
        mesh.boundaries.iter().cloned().zip(mesh.face_counts().into_iter().map(Value::from)).collect();
    let (measure, size) = match &mesh {
        AnyMesh::Plane(mesh) => ("area", mesh.corner_area()),
        AnyMesh::Space(mesh) => ("volume", mesh.corner_volume()),
    };
    let mut answer = Answer::new(Status::Ok, "").with("kind", "mesh").with("format", format);
    let names = ["triangles", "quads", "tetrahedra", "hexahedra", "prisms", "pyramids"];
    for (shape, name) in
        CellShape::ALL.into_iter().zip(names).filter(|(shape, _)| shape.dimension() == mesh.dimension())
    {
        answer = answer.with(name, mesh.count(shape));
    }
    let answer = answer.with("geometry_order", mesh.order).with(measure, size).with("boundaries", boundaries);
    Ok((answer, warnings.iter().map(|warning| format!("{}: {warning}", path.display())).collect()))
}

fn lines(fields: &Object, indent: &str) -> String {
    let line = |(key, value): (&String, &Value)| match value {
        Value::Object(inner) => format!("{key}, with their faces:\n{}", lines(inner, "  ")),
        Value::String(text) => format!("{indent}{key}: {text}\n"),
        Value::Number(number) if number.is_f64() => {
            format!("{indent}{key}: {}\n", short(number.as_f64().unwrap_or(0.0)))
        }
        other => format!("{indent}{key}: {other}\n"),
    };
    fields.iter().map(line).collect()
}
