//! Line charts as SVG.

use std::error::Error;
use std::ops::Range;

use plotters::prelude::*;

use super::markup::{escape, short};

/// In pixels of the drawing, which the page scales. Small enough that the text is legible on a phone.
const WIDTH: u32 = 460;
const HEIGHT: u32 = 300;
const LABEL_WIDTH: u32 = 66;
const LABEL_HEIGHT: u32 = 42;
const MARGIN: u32 = 10;

/// The chart is drawn this many times larger, as the plotting library rounds to whole pixels.
const ZOOM: u32 = 8;

/// A series with no more points than this has them marked.
const MOST_MARKS: usize = 40;

/// Colours that stay apart for colour-blind readers.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const GREY: RGBColor = RGBColor(150, 150, 150);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scale {
    Linear,
    Logarithmic,
    /// Negative upwards, as pressure coefficients are drawn.
    Reversed,
}

impl Scale {
    fn place(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Logarithmic => value.log10(),
            Self::Reversed => -value,
        }
    }

    fn label(self, place: f64) -> String {
        let place = if place.abs() < 1e-14 { 0.0 } else { place };
        match self {
            Self::Logarithmic if (place - place.round()).abs() > 1e-9 => String::new(),
            Self::Logarithmic => format!("1e{}", place.round()),
            _ if place != 0.0 && place.abs() < 1e-3 => format!("{:.1e}", self.place(place)),
            _ => short(self.place(place)),
        }
    }
}

struct Series {
    name: String,
    colour: RGBColor,
    pieces: Vec<Vec<[f64; 2]>>,
}

pub(crate) struct Plot {
    axes: [(String, Scale); 2],
    series: Vec<Series>,
    to_scale: bool,
    clipped: bool,
    /// Whether curves of several pieces have their points marked too.
    marked: bool,
}

impl Plot {
    pub fn new(x: &str, y: &str) -> Self {
        Self {
            axes: [x, y].map(|name| (name.to_owned(), Scale::Linear)),
            series: Vec::new(),
            to_scale: false,
            clipped: false,
            marked: false,
        }
    }

    pub fn scales(mut self, x: Scale, y: Scale) -> Self {
        (self.axes[0].1, self.axes[1].1) = (x, y);
        self
    }

    /// Gives both axes the same unit.
    pub fn true_to_scale(self) -> Self {
        Self { to_scale: true, ..self }
    }

    /// Lets the most extreme values run into the frame, so that a spike does not flatten the rest.
    pub fn clipped(self) -> Self {
        Self { clipped: true, ..self }
    }

    pub fn marked(self) -> Self {
        Self { marked: true, ..self }
    }

    /// Adds a curve in the next colour. Points that are not finite are left out.
    pub fn line(self, name: &str, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        self.lines(name, vec![points.into_iter().collect()])
    }

    pub fn lines(mut self, name: &str, pieces: Vec<Vec<[f64; 2]>>) -> Self {
        let used = self.series.iter().filter(|series| series.colour != GREY).count();
        self.series.push(Series { name: name.to_owned(), colour: COLOURS[used % COLOURS.len()], pieces });
        self
    }

    /// Adds grey curves to compare with.
    pub fn backdrop(mut self, name: &str, pieces: Vec<Vec<[f64; 2]>>) -> Self {
        self.series.push(Series { name: name.to_owned(), colour: GREY, pieces });
        self
    }

    fn placed(&self, piece: &[[f64; 2]]) -> Vec<(f64, f64)> {
        let points = piece.iter().map(|[x, y]| (self.axes[0].1.place(*x), self.axes[1].1.place(*y)));
        points.filter(|(x, y)| x.abs() < 1e100 && y.abs() < 1e100).collect()
    }

    /// The ranges of the axes, and the height of the chart.
    fn frame(&self) -> ([Range<f64>; 2], u32) {
        let pieces = self.series.iter().flat_map(|series| &series.pieces);
        let (xs, mut ys): (Vec<_>, Vec<_>) = pieces.flat_map(|piece| self.placed(piece)).unzip();
        if self.clipped && !ys.is_empty() {
            ys.sort_by(f64::total_cmp);
            let [low, high] = [ys.len() / 10, ys.len() - 1 - ys.len() / 10].map(|decile| ys[decile]);
            ys.iter_mut().for_each(|y| *y = y.clamp(2.0 * low - high, 2.0 * high - low));
        }
        let (x, y) = (range(&xs, self.axes[0].1), range(&ys, self.axes[1].1));
        if !self.to_scale {
            return ([x, y], HEIGHT);
        }
        let width = f64::from(WIDTH - LABEL_WIDTH - 2 * MARGIN);
        let unit = (width / (x.end - x.start)).min(f64::from(HEIGHT) / (y.end - y.start));
        let height = (unit * (y.end - y.start)).max(f64::from(HEIGHT) / 2.0).round();
        let widen = |r: Range<f64>, pixels: f64| {
            (r.start + r.end - pixels / unit) / 2.0..(r.start + r.end + pixels / unit) / 2.0
        };
        ([widen(x, width), widen(y, height)], height as u32 + LABEL_HEIGHT + 2 * MARGIN)
    }

    /// The chart with its legend, as an SVG document that may also stand inside HTML.
    pub fn svg(&self) -> String {
        let (ranges, height) = self.frame();
        let mut drawing = String::new();
        self.draw(&mut drawing, ranges, height).expect("drawing into a string cannot fail");
        let (legend, rows) = self.legend(height);
        let size = format!("0 0 {} {}", WIDTH * ZOOM, (height + rows) * ZOOM);
        let title = escape(&format!("{} against {}", self.axes[1].0, self.axes[0].0));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"{size}\" role=\"img\" aria-label=\"{title}\" \
             stroke-linejoin=\"round\" style=\"background:#fff\">\n{drawing}{legend}</svg>\n"
        )
    }

    fn draw(&self, svg: &mut String, [x, y]: [Range<f64>; 2], height: u32) -> Result<(), Box<dyn Error>> {
        let root = SVGBackend::with_string(svg, (WIDTH * ZOOM, height * ZOOM)).into_drawing_area();
        let mut chart = ChartBuilder::on(&root)
            .margin(MARGIN * ZOOM)
            .x_label_area_size(LABEL_HEIGHT * ZOOM)
            .y_label_area_size(LABEL_WIDTH * ZOOM)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .x_labels(7)
            .y_labels(7)
            .max_light_lines(0)
            .set_all_tick_mark_size(3 * ZOOM)
            .bold_line_style(RGBColor(228, 228, 228).stroke_width(ZOOM))
            .axis_style(GREY.stroke_width(ZOOM))
            .label_style(("sans-serif", 16 * ZOOM))
            .x_label_formatter(&|x| self.axes[0].1.label(*x))
            .y_label_formatter(&|y| self.axes[1].1.label(*y))
            .x_desc(&self.axes[0].0)
            .y_desc(&self.axes[1].0)
            .draw()?;
        for Series { colour, pieces, .. } in &self.series {
            for points in pieces.iter().map(|piece| self.placed(piece)) {
                if points.len() <= MOST_MARKS && (self.marked || pieces.len() == 1) {
                    chart.draw_series(points.iter().map(|&point| Circle::new(point, 3 * ZOOM, colour.filled())))?;
                }
                chart.draw_series(LineSeries::new(points, colour.stroke_width(3 * ZOOM / 2)))?;
            }
        }
        Ok(root.present()?)
    }

    /// The names of the series, below the chart where they hide nothing, and the height that they take.
    fn legend(&self, top: u32) -> (String, u32) {
        const ROW: u32 = 18;
        const LETTER: u32 = 8;
        let (mut svg, mut x, mut rows) = (String::new(), WIDTH, 0);
        for Series { name, colour: RGBColor(r, g, b), .. } in self.series.iter().filter(|s| !s.name.is_empty()) {
            let width = LETTER * name.chars().count() as u32 + 32;
            if x + width > WIDTH {
                (x, rows) = (LABEL_WIDTH, rows + ROW);
            }
            let y = top + rows - ROW / 2;
            svg += &format!(
                "<g transform=\"scale({ZOOM}) translate({x} {y})\"><path d=\"M0 -4h16\" stroke=\"rgb({r},{g},{b})\" \
                 stroke-width=\"3\"/><text x=\"21\" font-family=\"sans-serif\" font-size=\"13\">{}</text></g>\n",
                escape(name)
            );
            x += width;
        }
        (svg, rows)
    }
}

/// An axis that holds the values with a little room.
fn range(values: &[f64], scale: Scale) -> Range<f64> {
    let low = values.iter().copied().reduce(f64::min).unwrap_or(0.0);
    let high = values.iter().copied().reduce(f64::max).unwrap_or(1.0);
    if scale == Scale::Logarithmic {
        return low.floor() - 0.05..high.ceil().max(low.floor() + 1.0) + 0.05;
    }
    let size = low.abs().max(high.abs());
    let room = if high - low > 1e-9 * size.max(1e-9) { 0.03 * (high - low) } else { (0.1 * size).max(1e-6) };
    low - room..high + room
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_data_and_odd_names_still_give_a_chart() {
        for points in [vec![], vec![[1.0, 1.0]], vec![[0.0, f64::NAN], [1.0, 0.0], [2.0, 1e300]]] {
            for scale in [Scale::Linear, Scale::Logarithmic] {
                let svg = Plot::new("<script>", "y").scales(scale, scale).line("<script>", points.clone()).svg();
                assert!(svg.ends_with("</svg>\n") && !svg.contains("<script") && !svg.contains("NaN"), "{svg}");
            }
        }
    }
}
