//! Between the crate's types and the [`schema`]. Reading gives `None` for contents that make no sense.

use super::cells::{indices, read_cells, read_indices, write_cells};
use super::identity::METHODS;
use super::packed::Bytes;
use super::schema;
use crate::aero::{Flows, Grid, Meshed, PolarPoint, Saved, Trail};
use crate::mesh::{AnyMesh, NodeMap};
use crate::optimize::{Frozen, Iterate, Linearised, Memory, Position, Record, Scaling, Snapshot, Weights};
use crate::pde::Level;

fn bytes(numbers: &[f64]) -> Bytes {
    numbers.into()
}

fn read_all<T, U>(list: Vec<T>, read: fn(T) -> Option<U>) -> Option<Vec<U>> {
    list.into_iter().map(read).collect()
}

pub(super) fn write_mesh(Meshed { mesh, grid }: &Meshed) -> schema::Mesh {
    let write_grid = |Grid { cells, wall, motion }: &Grid| schema::Grid {
        cells: *cells,
        wall: bytes(wall),
        links: indices(motion.entries().flat_map(|(node, point, _)| [node, point])),
        shares: bytes(&motion.entries().map(|(.., share)| share).collect::<Vec<_>>()),
    };
    schema::Mesh { grid: grid.as_ref().map(write_grid), ..write_cells(mesh) }
}

pub(super) fn read_mesh(stored: schema::Mesh) -> Option<Meshed> {
    let mesh = read_cells(&stored)?;
    let grid = match (stored.grid, &mesh) {
        (Some(grid), AnyMesh::Plane(mesh)) => Some(read_grid(&grid, mesh.nodes.len())?),
        (Some(_), AnyMesh::Space(_)) => return None,
        (None, _) => None,
    };
    Some(Meshed { mesh, grid })
}

fn read_grid(stored: &schema::Grid, nodes: usize) -> Option<Grid> {
    let (wall, links, mut rows) = (stored.wall.doubles()?, read_indices(&stored.links)?, vec![Vec::new(); nodes]);
    for (&[node, point], share) in links.as_chunks().0.iter().zip(stored.shares.doubles()?) {
        rows.get_mut(node).filter(|_| point < wall.len())?.push((point, share));
    }
    let mut motion = NodeMap::new(wall.len());
    rows.into_iter().for_each(|row| _ = motion.push(row));
    (!wall.is_empty()).then_some(Grid { cells: stored.cells, wall, motion })
}

fn write_flows(Flows { design, states }: &Flows) -> schema::Flows {
    schema::Flows { design: bytes(design), states: states.iter().map(|state| bytes(state)).collect() }
}

fn read_flows(stored: schema::Flows) -> Option<Flows> {
    Some(Flows { design: stored.design.doubles()?, states: read_all(stored.states, |state| state.doubles())? })
}

pub(super) fn write_progress(saved: Saved) -> schema::Progress {
    let point = |PolarPoint { value, result }| schema::PolarPoint {
        value,
        failure: result.clone().err(),
        figures: result.unwrap_or_default(),
    };
    let level = |Level { cells, unknowns, values }| schema::Level { cells, unknowns, figures: values };
    match saved {
        Saved::Flows(flows) => schema::Progress::Flows(write_flows(&flows)),
        Saved::Polar(Trail { points, flows }) => schema::Progress::Polar(
            points.into_iter().map(point).collect(),
            flows.iter().map(|(value, flows)| (*value, write_flows(flows))).collect(),
        ),
        Saved::Levels(levels) => schema::Progress::Levels(levels.into_iter().map(level).collect()),
        Saved::Optimisation(snapshot) => schema::Progress::Optimisation(Box::new(write_optimisation(&snapshot))),
    }
}

pub(super) fn read_progress(stored: schema::Progress) -> Option<Saved> {
    let point =
        |schema::PolarPoint { value, figures, failure }| PolarPoint { value, result: failure.map_or(Ok(figures), Err) };
    let level = |schema::Level { cells, unknowns, figures }| Level { cells, unknowns, values: figures };
    Some(match stored {
        schema::Progress::Flows(flows) => Saved::Flows(read_flows(flows)?),
        schema::Progress::Polar(points, flows) => Saved::Polar(Trail {
            points: points.into_iter().map(point).collect(),
            flows: read_all(flows, |(value, flows)| Some((value, read_flows(flows)?)))?.into(),
        }),
        schema::Progress::Levels(levels) => Saved::Levels(levels.into_iter().map(level).collect()),
        schema::Progress::Optimisation(stored) => Saved::Optimisation(Box::new(read_optimisation(*stored)?)),
    })
}

fn write_optimisation(Snapshot { method, position, frozen, memory, .. }: &Snapshot) -> schema::Optimisation {
    let step = |record: &Record| schema::Step {
        level: record.level,
        sweeps: record.sweeps,
        objective: record.objective,
        violation: record.violation,
        optimality: record.optimality,
        constraints: bytes(&record.constraints),
        design: bytes(&record.design),
        merit: bytes(record.merit.as_slice().as_flattened()),
        weights: bytes(record.weights.map(Weights::to_array).as_slice().as_flattened()),
    };
    let constraint = |&Linearised { value, multiplier, steepness, ref gradient, ref adjoint }| schema::Constraint {
        value,
        multiplier,
        steepness,
        gradient: bytes(gradient),
        adjoint: bytes(adjoint),
    };
    let Position { history, level, iterate, reference, retried } = position;
    schema::Optimisation {
        method: METHODS.iter().find(|(_, known)| known == method).map_or("", |(name, _)| name).to_owned(),
        history: history.iter().map(step).collect(),
        level: *level,
        reference: *reference,
        retried: *retried,
        design: bytes(&iterate.design),
        state: bytes(&iterate.state),
        objective: iterate.objective,
        adjoint: bytes(&iterate.adjoint),
        gradient: bytes(&iterate.gradient),
        constraints: iterate.constraints.iter().map(constraint).collect(),
        scaling: bytes(&iterate.scaling.0),
        factorised_design: bytes(&frozen.design),
        factorised_state: bytes(&frozen.state),
        memory: memory.doubles.iter().map(|(name, list)| (name.clone(), bytes(list))).collect(),
        rough_memory: memory.singles.iter().map(|(name, list)| (name.clone(), list[..].into())).collect(),
    }
}

fn read_optimisation(stored: schema::Optimisation) -> Option<Snapshot> {
    let record = |(step, stored): (usize, &schema::Step)| {
        let schema::Step { level, sweeps, objective, violation, optimality, .. } = *stored;
        let (constraints, design) = (stored.constraints.doubles()?, stored.design.doubles()?);
        let merit = stored.merit.doubles()?.try_into().ok();
        let weights = stored.weights.doubles()?.try_into().ok().map(Weights::from_array);
        Some(Record { step, level, sweeps, objective, constraints, violation, optimality, design, merit, weights })
    };
    let constraint = |schema::Constraint { value, multiplier, steepness, gradient, adjoint }| {
        Some(Linearised { value, multiplier, steepness, gradient: gradient.doubles()?, adjoint: adjoint.doubles()? })
    };
    let iterate = Iterate {
        design: stored.design.doubles()?,
        state: stored.state.doubles()?,
        adjoint: stored.adjoint.doubles()?,
        objective: stored.objective,
        gradient: stored.gradient.doubles()?,
        constraints: read_all(stored.constraints, constraint)?,
        scaling: Scaling(stored.scaling.doubles()?),
    };
    let history = stored.history.iter().enumerate().map(record).collect::<Option<_>>()?;
    let mut memory = Memory::default();
    for (name, list) in stored.memory {
        memory.doubles.insert(name, list.doubles()?);
    }
    for (name, list) in stored.rough_memory {
        memory.singles.insert(name, list.singles()?);
    }
    Some(Snapshot {
        method: METHODS.iter().find(|(name, _)| *name == stored.method)?.1,
        position: Position {
            history,
            level: stored.level,
            iterate,
            reference: stored.reference,
            retried: stored.retried,
        },
        frozen: Frozen { state: stored.factorised_state.doubles()?, design: stored.factorised_design.doubles()? },
        memory,
        is_carried: false,
    })
}
