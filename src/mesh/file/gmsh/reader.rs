//! The sections of an MSH file.

use super::entities;
use super::rim::Rim;
use super::types::{Kind, Type, classify};
use crate::mesh::MeshError;
use crate::mesh::file::cursor::{Cursor, Layout};
use crate::mesh::file::listing::{Element, Listing, Side};

/// How many lines of a title or of comments may stand above the first section.
const LONGEST_PREAMBLE: usize = 200;

/// Whether the bytes, which need not be text, are those of a Gmsh file.
pub(in crate::mesh::file) fn recognises(bytes: &[u8]) -> bool {
    let mut lines = bytes.split(|&byte| byte == b'\n').take(LONGEST_PREAMBLE).map(<[u8]>::trim_ascii_start);
    lines.any(|line| ["$MeshFormat", "$Comments", "$NOD"].iter().any(|start| starts_with(line, start)))
}

fn starts_with(line: &[u8], start: &str) -> bool {
    line.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start.as_bytes()))
}

/// Whether the header declares binary data.
pub(in crate::mesh::file) fn is_binary(bytes: &[u8]) -> bool {
    let mut input = Cursor::new(bytes);
    let found = recognises(bytes) && input.seek(b"$MeshFormat") && input.line().is_some();
    found && input.real("").is_ok() && input.integer("") == Ok(1)
}

struct Reader<'a, 'b> {
    input: &'b mut Cursor<'a>,
    listing: Listing,
    version: f64,
    curves: Rim,
    surfaces: Rim,
    /// What is wrong with the list of surfaces.
    fault: Option<MeshError>,
    /// The triangles and quadrilaterals with their orders. They are the cells if no solids follow.
    flat: Vec<(Element, usize)>,
}

pub(in crate::mesh::file) fn read(input: &mut Cursor) -> Result<Listing, MeshError> {
    let (listing, curves, surfaces) = Default::default();
    let mut reader = Reader { input, listing, version: 0.0, curves, surfaces, fault: None, flat: Vec::new() };
    let mut missing = vec!["MeshFormat", "Nodes", "Elements"];
    while let Some(line) = reader.input.line() {
        // Gmsh too passes over text between sections.
        let Some(section) = line.strip_prefix(b"$").and_then(|name| str::from_utf8(name).ok()) else { continue };
        reader.section(section)?;
        missing.retain(|name| name.to_lowercase() != section.to_lowercase().trim_start_matches("parametric"));
    }
    match missing.first() {
        Some(section) => Err(reader.input.ended(&format!("`${section}`"))),
        None => reader.finish(),
    }
}

impl Reader<'_, '_> {
    fn section(&mut self, name: &str) -> Result<(), MeshError> {
        let (end, in_blocks) = (format!("$End{}", name.chars().take(32).collect::<String>()), self.version >= 4.0);
        match name.to_ascii_lowercase().as_str() {
            "meshformat" => self.format()?,
            "nod" => return Err(self.old_version("1")),
            "physicalnames" => self.names()?,
            "nodes" if in_blocks => self.node_blocks()?,
            "nodes" => self.node_list(false)?,
            "parametricnodes" => self.node_list(true)?,
            "elements" if in_blocks => self.element_blocks()?,
            "elements" => self.element_list()?,
            other => {
                // Version 2 has a section of this name too, without the groups.
                if in_blocks && matches!(other, "entities" | "partitionedentities") {
                    let of_point = if self.version == 4.0 { 6 } else { 3 };
                    let (curves, surfaces) = entities::read(self.input, other != "entities", of_point)?;
                    self.curves.physical.extend(curves);
                    match surfaces {
                        Ok(surfaces) => self.surfaces.physical.extend(surfaces),
                        Err(fault) => self.fault = Some(fault),
                    }
                }
                if other == "periodic" && self.input.clone().size("").is_ok_and(|links| links > 0) {
                    let cause = "periodic links are not supported and are ignored; each side takes its own condition";
                    self.listing.warnings.push(cause.to_owned());
                }
                if !self.input.seek(end.as_bytes()) {
                    return Err(self.input.ended(&format!("`{}`", end.escape_debug())));
                }
            }
        }
        match self.input.line() {
            Some(line) if starts_with(line, &end) => Ok(()),
            Some(line) => Err(self.input.unexpected(line, &format!("`{end}` after as many entries as were announced"))),
            None => Err(self.input.ended(&format!("`{end}`"))),
        }
    }

    fn old_version(&self, version: &str) -> MeshError {
        self.input.error(format!("MSH version {version} cannot be read; save the mesh as version 2.2 or 4.1"))
    }

    fn format(&mut self) -> Result<(), MeshError> {
        let mut line = self.input.fields("the version")?;
        let (version, binary) = (line.real("the version")?, line.integer("0 for text or 1 for binary")? == 1);
        self.version = version;
        if !(version == 4.1 || version == 4.0 && !binary || (2.0..3.0).contains(&version)) {
            return Err(self.old_version(&format!("{version:?}")));
        }
        self.listing.format = format!("msh{version:?}-{}", if binary { "binary" } else { "ascii" });
        if binary {
            let size_bytes = match line.size("the size of a number")? {
                8 if version == 4.1 => 8,
                4 if version == 4.1 => 4,
                8 => 4,
                other => return Err(line.error(format!("numbers of {other} bytes cannot be read"))),
            };
            self.input.binary = Some(Layout { big_endian: false, size_bytes });
            match self.input.integer("the mark of the byte order")? {
                1 => {}
                0x100_0000 => self.input.binary = Some(Layout { big_endian: true, size_bytes }),
                _ => return Err(self.input.error("the mark of the byte order is damaged")),
            }
        }
        Ok(())
    }

    /// Reads names to the end of the section, whatever its count says.
    fn names(&mut self) -> Result<(), MeshError> {
        let claimed = self.input.fields("the count of names")?.size("the count of names")?;
        let mut found = 0;
        while self.input.clone().line().is_some_and(|line| !line.starts_with(b"$")) {
            let mut line = self.input.fields("a name")?;
            let first = line.integer("a dimension")?;
            // The first releases of version 2 gave no dimension.
            let has_dimension = self.version > 2.0 || line.clone().integer("").is_ok();
            let tag = if has_dimension { line.integer("a physical tag")? } else { first };
            let name = crate::text::decode(line.line().unwrap_or_default());
            for (dimension, rim) in [(1, &mut self.curves), (2, &mut self.surfaces)] {
                if !has_dimension || first == dimension {
                    rim.names.insert(tag.abs(), name.trim_matches('"').trim().into());
                }
            }
            found += 1;
        }
        if found != claimed {
            self.listing.warnings.push(format!("the mesh file announces {claimed} physical names but lists {found}"));
        }
        Ok(())
    }

    fn node_list(&mut self, is_parametric: bool) -> Result<(), MeshError> {
        for _ in 0..self.input.fields("the count of nodes")?.size("the count of nodes")? {
            let (tag, at) = self.input.record("the last node", |line| {
                let node = (line.size("a node tag")?, point(line)?);
                if is_parametric {
                    let (dimension, _) = (line.integer("a dimension")?, line.integer("an entity tag")?);
                    (0..dimension % 3).try_for_each(|_| line.real("a parameter").map(drop))?;
                }
                Ok(node)
            })?;
            self.add_node(tag, at)?;
        }
        Ok(())
    }

    fn node_blocks(&mut self) -> Result<(), MeshError> {
        for _ in 0..self.blocks("a count of nodes")? {
            let (dimension, _, parametric, count) = self.block_header()?;
            // Version 4.0 has each tag beside its coordinates.
            let listed = (0..count).take_while(|_| self.version > 4.0).map(|_| self.input.size("a node tag"));
            let mut listed = listed.collect::<Result<Vec<_>, _>>()?.into_iter();
            let parameters = if parametric == 0 { 0 } else { dimension };
            for _ in 0..count {
                let (tag, at) = self.input.record("the last node", |line| {
                    let node = (listed.next().map_or_else(|| line.size("a node tag"), Ok)?, point(line)?);
                    (0..parameters).try_for_each(|_| line.real("a parameter").map(drop)).map(|()| node)
                })?;
                self.add_node(tag, at)?;
            }
        }
        Ok(())
    }

    fn add_node(&mut self, tag: u64, at: [f64; 3]) -> Result<(), MeshError> {
        match self.listing.points.insert(tag, at) {
            Some(other) if other != at => Err(self.input.error(format!("node {tag} is given twice"))),
            _ => Ok(()),
        }
    }

    fn element_list(&mut self) -> Result<(), MeshError> {
        let mut left = self.input.fields("the count of elements")?.size("the count of elements")?;
        while left > 0 {
            // Binary elements come in runs, whose header holds what a line of text repeats.
            let run = match self.input.binary {
                Some(_) => Some(block_run(self.input)?),
                None => None,
            };
            for _ in 0..run.map_or(1, |(_, count, _)| count.min(left)) {
                let (kind, tags, points) = self.input.record("the last element", |line| {
                    line.size("an element tag")?;
                    let (kind, count) = match run {
                        Some((kind, _, tags)) => (kind, tags),
                        None => (element_type(line)?, line.size("a count of tags")?),
                    };
                    let tags: Vec<_> = (0..count).map(|_| line.integer("a tag")).collect::<Result<_, _>>()?;
                    Ok((kind, tags, node_tags(line, kind.2)?))
                })?;
                let [physical, entity] = [0, 1].map(|k| tags.get(k).map_or(0, |tag| tag.abs()));
                self.add_element(kind, points, entity, physical)?;
                left -= 1;
            }
        }
        Ok(())
    }

    fn element_blocks(&mut self) -> Result<(), MeshError> {
        for _ in 0..self.blocks("a count of elements")? {
            let (_, entity, code, count) = self.block_header()?;
            let kind = classify(code).map_err(|cause| self.input.error(cause))?;
            for _ in 0..count {
                let points = self.input.record("the last element", |line| {
                    line.size("an element tag")?;
                    node_tags(line, kind.2)
                })?;
                self.add_element(kind, points, entity, 0)?;
            }
        }
        Ok(())
    }

    fn add_element(&mut self, kind: Type, points: Vec<u64>, entity: i64, physical: i64) -> Result<(), MeshError> {
        let mark = self.input.mark;
        let side = |corners: usize| (Side { corners: points[..corners].to_vec(), group: 0, mark }, entity, physical);
        match kind {
            (Kind::Point, ..) => {}
            (Kind::Line, ..) => self.curves.sides.push(side(2)),
            (Kind::Cell(shape), order, _) if shape.dimension() == 2 => {
                self.surfaces.sides.push(side(shape.sides()));
                self.flat.push((Element { shape, points, mark }, order));
            }
            (Kind::Cell(shape), order, _) => {
                self.listing.add_cell(Element { shape, points, mark }, order, self.input)?
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Listing, MeshError> {
        self.listing.is_solid = !self.listing.elements.is_empty();
        if self.listing.is_solid {
            self.fault.map_or(Ok(()), Err)?;
            self.surfaces.group(&mut self.listing);
        } else {
            self.flat.into_iter().try_for_each(|(cell, order)| self.listing.add_cell(cell, order, self.input))?;
            self.curves.group(&mut self.listing);
        }
        Ok(self.listing)
    }

    /// The number of blocks in a section.
    fn blocks(&mut self, what: &str) -> Result<u64, MeshError> {
        let count = self.input.size(what)?;
        (0..if self.version == 4.0 { 1 } else { 3 }).try_for_each(|_| self.input.size(what).map(drop)).map(|()| count)
    }

    /// The dimension, the entity, a type and the count of a block.
    fn block_header(&mut self) -> Result<(i64, i64, i64, u64), MeshError> {
        let (input, what) = (&mut *self.input, "the header of a block");
        let (first, second) = (input.integer(what)?, input.integer(what)?);
        let (dimension, entity) = if self.version == 4.0 { (second, first) } else { (first, second) };
        Ok((dimension, entity, input.integer(what)?, input.size(what)?))
    }
}

fn element_type(input: &mut Cursor) -> Result<Type, MeshError> {
    classify(input.integer("an element type")?).map_err(|cause| input.error(cause))
}

fn block_run(input: &mut Cursor) -> Result<(Type, u64, u64), MeshError> {
    Ok((element_type(input)?, input.size("a count of elements")?, input.size("a count of tags")?))
}

fn node_tags(input: &mut Cursor, count: usize) -> Result<Vec<u64>, MeshError> {
    (0..count).map(|_| input.size("a node tag")).collect()
}

fn point(input: &mut Cursor) -> Result<[f64; 3], MeshError> {
    Ok([input.coordinate()?, input.coordinate()?, input.coordinate()?])
}
