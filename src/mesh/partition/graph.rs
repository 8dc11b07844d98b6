//! Cuts the graph of a mesh with METIS, in such a way that lines of thin cells stay whole.
//!
//! Thin cells depend far more on those above and below than on those beside them, and an incomplete factorisation solves
//! such a line nearly exactly, but only if one rank has it.

use std::collections::BTreeMap;

use metis::option::{NCuts, Seed};
use metis::{Graph, Idx};

use crate::mesh::AnyMesh;

/// A face ties two cells into a line if it has more than this share of the surface of each. No cell has three such faces.
const TIE: f64 = 0.34;
/// Lines are cut into shorter ones until no rank has more than this many times its share of the work.
const IMBALANCE: f64 = 1.06;
/// How much more it costs to cut a face that has half the surface of its cells than one that has none: for each part,
/// and at most. Such cuts cost iterations only where there are many, while the longer ones that avoid them always cost work.
const STIFFNESS: [f64; 2] = [5.0, 40.0];
/// The weights of all vertices add up to about this, well within METIS's integers.
const TOTAL_WEIGHT: f64 = 1e8;
/// METIS takes the best of so many tries for each cut.
const TRIES: Idx = 4;

/// Each interior face's two cells, and the lesser of its shares of their surfaces.
fn faces(mesh: &AnyMesh) -> Vec<([usize; 2], f64)> {
    let surfaces: Vec<_> = mesh.cells.iter().map(|cell| mesh.perimeter(cell)).collect();
    let mut faces = Vec::new();
    for face in &mesh.interior_faces {
        let area =
            face.map(|trace| mesh.side_size(&mesh.cells[trace.cell], trace.side)).into_iter().fold(f64::MAX, f64::min);
        let cells = face.map(|trace| trace.cell);
        faces.push((cells, area / surfaces[cells[0]].max(surfaces[cells[1]])));
    }
    faces
}

/// The line of each cell, and the work of each line. None has more than the `most` work, unless it is a single cell.
fn lines(faces: &[([usize; 2], f64)], work: &[f64], most: f64) -> (Vec<usize>, Vec<f64>) {
    let (mut leaders, mut sums) = (Vec::from_iter(0..work.len()), work.to_vec());
    let leader = |leaders: &mut [usize], mut cell: usize| {
        while leaders[cell] != cell {
            (leaders[cell], cell) = (leaders[leaders[cell]], leaders[cell]);
        }
        cell
    };
    let mut ties: Vec<_> = faces.iter().filter(|(_, share)| *share > TIE).collect();
    ties.sort_by(|a, b| b.1.total_cmp(&a.1));
    for (cells, _) in ties {
        let [a, b] = cells.map(|cell| leader(&mut leaders, cell));
        if a != b && sums[a] + sums[b] <= most {
            (leaders[b], sums[a]) = (a, sums[a] + sums[b]);
        }
    }
    let firsts: Vec<_> = (0..work.len()).filter(|&cell| leaders[cell] == cell).collect();
    let line = |cell| firsts.binary_search(&leader(&mut leaders, cell)).expect("a leader leads itself");
    ((0..work.len()).map(line).collect(), firsts.iter().map(|&cell| sums[cell]).collect())
}

/// The part of each line, by halving again and again. `None` if METIS fails.
fn cut(faces: &[([usize; 2], f64)], line_of: &[usize], work: &[f64], parts: usize) -> Option<Vec<Idx>> {
    let stiffness = (STIFFNESS[0] * parts as f64).min(STIFFNESS[1]);
    let mut edges = vec![BTreeMap::<_, Idx>::new(); work.len()];
    for (cells, share) in faces {
        let [a, b] = cells.map(|cell| line_of[cell]);
        for (from, to) in [(a, b), (b, a)].into_iter().filter(|_| a != b) {
            *edges[from].entry(to as Idx).or_default() += (1.0 + stiffness * (2.0 * share).powi(4)) as Idx;
        }
    }
    let mut starts = vec![0];
    edges.iter().for_each(|own| starts.push(starts[starts.len() - 1] + own.len() as Idx));
    let (targets, costs): (Vec<_>, Vec<_>) = edges.into_iter().flatten().unzip();
    let unit = work.iter().sum::<f64>() / TOTAL_WEIGHT;
    let (weights, mut found) =
        (Vec::from_iter(work.iter().map(|work| (work / unit).ceil() as Idx)), vec![0; work.len()]);
    let graph = Graph::new(1, parts as Idx, &starts, &targets).ok()?.set_vwgt(&weights).set_adjwgt(&costs);
    graph.set_option(Seed(1)).set_option(NCuts(TRIES)).part_recursive(&mut found).ok().map(|_| found)
}

/// The part of each cell. None of the `parts`, which are no more than the cells, is empty.
pub(super) fn owners(mesh: &AnyMesh, work: &dyn Fn(usize) -> usize, parts: usize) -> Vec<u32> {
    let (faces, work) = (faces(mesh), Vec::from_iter((0..mesh.cells.len()).map(|cell| work(cell) as f64)));
    let (share, heaviest) = (work.iter().sum::<f64>() / parts as f64, work.iter().copied().fold(0.0, f64::max));
    let mut best = (f64::INFINITY, Vec::from_iter((0..work.len()).map(|cell| (cell * parts / work.len()) as u32)));
    // METIS prints complaints about parts of a few vertices.
    let longest =
        std::iter::successors(Some(share / 4.0), |most| Some(most / 2.0)).take_while(|&most| most >= heaviest);
    for most in longest {
        let (line_of, sums) = lines(&faces, &work, most);
        let Some(part_of) = cut(&faces, &line_of, &sums, parts) else { continue };
        let mut loads = vec![0.0; parts];
        part_of.iter().zip(sums).for_each(|(&part, sum)| loads[part as usize] += sum);
        let largest = loads.iter().copied().fold(0.0, f64::max);
        if !loads.contains(&0.0) && largest < best.0 {
            best = (largest, line_of.iter().map(|&line| part_of[line] as u32).collect());
        }
        if best.0 <= IMBALANCE * share {
            break;
        }
    }
    best.1
}
