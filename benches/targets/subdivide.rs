//! Cuts the quadratic tetrahedra of a Gmsh 2.2 file into straight ones, for SU2.

use std::collections::HashMap;

/// The corners that each further node of a quadratic tetrahedron lies between. A triangle has the first three.
const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [0, 2], [0, 3], [2, 3], [1, 3]];

/// The simplices into which Freudenthal's rule cuts one with so many corners, as whole barycentric weights.
fn pieces(corners: usize, parts: usize) -> Vec<Vec<Vec<usize>>> {
    let axes = corners - 1;
    let digits = |base: usize| {
        (0..base.pow(axes as u32)).map(move |k| (0..axes).map(|d| k / base.pow(d as u32) % base).collect::<Vec<_>>())
    };
    let weights = |point: &[usize]| -> Option<Vec<usize>> {
        [&[parts], point, &[0]].concat().windows(2).map(|pair| pair[0].checked_sub(pair[1])).collect()
    };
    let orders: Vec<_> = digits(axes).filter(|order| (0..axes).all(|d| order.contains(&d))).collect();
    let piece = |mut point: Vec<usize>, order: &[usize]| {
        let mut path = vec![weights(&point)?];
        for &d in order {
            point[d] += 1;
            path.push(weights(&point)?);
        }
        Some(path)
    };
    digits(parts).flat_map(|origin| orders.iter().filter_map(move |order| piece(origin.clone(), order))).collect()
}

/// An SU2 mesh in which each edge has so many parts.
pub fn subdivided(gmsh: &str, parts: usize) -> String {
    let section = |name: &'static str| {
        let lines = gmsh.lines().skip_while(move |line| line.trim() != name).skip(2);
        lines.take_while(|line| !line.starts_with('$')).map(|line| line.split_whitespace().collect::<Vec<_>>())
    };
    let nodes: HashMap<_, _> = section("$Nodes")
        .map(|words| (words[0], [1, 2, 3].map(|d| words[d].parse::<f64>().expect("a coordinate"))))
        .collect();
    let (mut numbers, mut points, mut groups) = (HashMap::new(), String::new(), HashMap::<_, Vec<String>>::new());
    let cuts = [3, 4].map(|corners| pieces(corners, parts));
    for words in section("$Elements") {
        let (own, corners) = (&words[5..], if words.len() == 15 { 4 } else { 3 });
        let mut number = |weights: &Vec<usize>| {
            let mut key: Vec<_> = own.iter().copied().zip(weights.clone()).filter(|pair| pair.1 > 0).collect();
            key.sort_unstable();
            let count = numbers.len();
            *numbers.entry(key).or_insert_with(|| {
                let share = |k: usize| weights[k] as f64 / parts as f64;
                let function = |k: usize| match k.checked_sub(corners) {
                    None => share(k) * (2.0 * share(k) - 1.0),
                    Some(edge) => 4.0 * share(EDGES[edge][0]) * share(EDGES[edge][1]),
                };
                let [x, y, z] = [0, 1, 2].map(|d| (0..own.len()).map(|k| function(k) * nodes[own[k]][d]).sum::<f64>());
                points += &format!("{x} {y} {z}\n");
                count
            })
        };
        let (group, code) = if corners == 4 { ("", 10) } else { (words[3], 5) };
        for piece in &cuts[corners - 3] {
            let line: String = piece.iter().map(|weights| format!(" {}", number(weights))).collect();
            groups.entry(group).or_default().push(format!("{code}{line}\n"));
        }
    }
    let (cells, count) = (&groups[""], numbers.len());
    let mut text = format!("NDIME= 3\nNELEM= {}\n{}NPOIN= {count}\n{points}", cells.len(), cells.concat());
    text += &format!("NMARK= {}\n", groups.len() - 1);
    for words in section("$PhysicalNames").filter(|words| words[0] == "2") {
        let (name, faces) = (words[2].trim_matches('"'), &groups[words[1]]);
        text += &format!("MARKER_TAG= {name}\nMARKER_ELEMS= {}\n{}", faces.len(), faces.concat());
    }
    text
}
