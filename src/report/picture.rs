//! A picture of a field: triangles filled with bands of colour, as a PNG inside the page.

use base64::Engine;

use super::markup::{escape, short};

const WIDTH: usize = 1000;
const HEIGHT: usize = 560;

/// Few enough that the edges of the bands read as contour lines.
const BANDS: u8 = 32;

/// The share of pixels at each end that may lie beyond the scale, so that a spike does not flatten the rest.
const CLIPPED: f64 = 2e-4;

/// From dark to light at even steps, so that it also reads in grey.
const RAMP: [[f64; 3]; 5] =
    [[40.0, 24.0, 92.0], [48.0, 88.0, 152.0], [32.0, 150.0, 144.0], [124.0, 204.0, 88.0], [252.0, 236.0, 96.0]];

/// A window on the plane, with a value for each pixel that a triangle covers.
pub(crate) struct Picture {
    top_left: [f64; 2],
    pixel: f64,
    values: Vec<f64>,
}

impl Picture {
    /// A picture that shows all of `body`, with room for its wake.
    pub fn around(body: impl Iterator<Item = [f64; 2]>) -> Self {
        let [low, high] = bounds(body);
        let pixel = (2.0 * (high[0] - low[0]) / WIDTH as f64).max(2.0 * (high[1] - low[1]) / HEIGHT as f64);
        let centre = [0, 1].map(|d| (low[d] + high[d]) / 2.0);
        let top_left = [centre[0] - 0.42 * WIDTH as f64 * pixel, centre[1] + 0.55 * HEIGHT as f64 * pixel];
        Self { top_left, pixel, values: vec![f64::NAN; WIDTH * HEIGHT] }
    }

    /// One that just holds these points.
    pub fn of(points: impl Iterator<Item = [f64; 2]>) -> Self {
        let [low, high] = bounds(points);
        let pixel = 1.04 * ((high[0] - low[0]) / WIDTH as f64).max((high[1] - low[1]) / HEIGHT as f64);
        let top_left =
            [(low[0] + high[0] - WIDTH as f64 * pixel) / 2.0, (low[1] + high[1] + HEIGHT as f64 * pixel) / 2.0];
        Self { top_left, pixel, values: vec![f64::NAN; WIDTH * HEIGHT] }
    }

    fn in_pixels(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [(x - self.top_left[0]) / self.pixel, (self.top_left[1] - y) / self.pixel]
    }

    /// How many pixels across some points are, or `None` if they are well out of sight.
    pub fn extent(&self, points: impl Iterator<Item = [f64; 2]>) -> Option<f64> {
        let [low, high] = bounds(points.map(|point| self.in_pixels(point)));
        let size = (high[0] - low[0]).max(high[1] - low[1]);
        // A curved side bulges past its nodes.
        let in_sight = |d: usize| high[d] > -0.1 * size && low[d] < [WIDTH, HEIGHT][d] as f64 + 0.1 * size;
        (in_sight(0) && in_sight(1)).then_some(size)
    }

    /// Paints a triangle whose value is linear between its corners.
    pub fn fill(&mut self, corners: [([f64; 2], f64); 3]) {
        let ([a, b, c], values) = (corners.map(|corner| self.in_pixels(corner.0)), corners.map(|corner| corner.1));
        let cross =
            |p: [f64; 2], q: [f64; 2], r: [f64; 2]| (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0]);
        let span = |d: usize, end: usize| {
            a[d].min(b[d]).min(c[d]).ceil() as usize..((a[d].max(b[d]).max(c[d]) + 1.0) as usize).min(end)
        };
        let area = cross(a, b, c);
        for row in span(1, HEIGHT) {
            for column in span(0, WIDTH) {
                let p = [column as f64, row as f64];
                let weights = [cross(p, b, c), cross(a, p, c), cross(a, b, p)].map(|part| part / area);
                if weights.iter().all(|&weight| weight >= -1e-9) {
                    self.values[row * WIDTH + column] = (0..3).map(|k| weights[k] * values[k]).sum();
                }
            }
        }
    }

    /// With what the other ranks have painted.
    pub fn of_all_ranks(mut self) -> Self {
        let painted = |&value: &f64| if value.is_nan() { [0.0; 2] } else { [value, 1.0] };
        let mut sums: Vec<_> = self.values.iter().map(painted).collect();
        crate::ranks::sum_each(sums.as_flattened_mut());
        self.values.iter_mut().zip(sums).for_each(|(value, [sum, count])| *value = sum / count);
        self
    }

    /// A pixel's value. One in a crack between cells, whose curved sides are cut into unlike facets, takes a neighbour's.
    fn shown(&self, pixel: usize) -> f64 {
        let own = self.values[pixel];
        if !own.is_nan() {
            return own;
        }
        let around = [pixel.wrapping_sub(1), pixel + 1, pixel.wrapping_sub(WIDTH), pixel + WIDTH];
        around.iter().filter_map(|&next| self.values.get(next).copied()).filter(|x| !x.is_nan()).nth(2).unwrap_or(own)
    }

    fn limits(&self) -> [f64; 2] {
        let mut values: Vec<_> = self.values.iter().copied().filter(|value| value.is_finite()).collect();
        let Some(last) = values.len().checked_sub(1) else { return [0.0, 1.0] };
        let skipped = (CLIPPED * last as f64) as usize;
        [skipped, last - skipped].map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1)
    }

    /// The image and its colour scale.
    pub fn html(&self, name: &str) -> String {
        self.html_within(self.limits(), name)
    }

    /// The same for two pictures, on one scale.
    pub fn html_of_both(pictures: [&Self; 2], name: &str) -> [String; 2] {
        let [first, second] = pictures.map(Self::limits);
        pictures.map(|picture| picture.html_within([first[0].min(second[0]), first[1].max(second[1])], name))
    }

    fn html_within(&self, [low, high]: [f64; 2], name: &str) -> String {
        let band = |value: f64| match (value - low) / (high - low).max(f64::MIN_POSITIVE) {
            share if share.is_nan() => BANDS,
            share => ((share * f64::from(BANDS)) as u8).min(BANDS - 1),
        };
        let palette: Vec<_> = (0..BANDS).flat_map(colour).chain([255; 3]).collect();
        let pixels: Vec<_> = (0..self.values.len()).map(|pixel| band(self.shown(pixel))).collect();
        let data = base64::engine::general_purpose::STANDARD
            .encode(png(&pixels, &palette).expect("the pixels fill the picture"));
        let stops = RAMP.map(|[r, g, b]| format!("rgb({r},{g},{b})")).join(",");
        let rounded = |value: f64| short((value * 1e3).round() / 1e3);
        format!(
            "<img alt=\"{}\" src=\"data:image/png;base64,{data}\">\n<div class=\"ramp\"><span>{}</span>\
             <i style=\"background:linear-gradient(90deg,{stops})\"></i><span>{}</span></div>",
            escape(name),
            rounded(low),
            rounded(high)
        )
    }
}

fn bounds(points: impl Iterator<Item = [f64; 2]>) -> [[f64; 2]; 2] {
    let widen = |[low, high]: [[f64; 2]; 2], point: [f64; 2]| {
        [[0, 1].map(|d| low[d].min(point[d])), [0, 1].map(|d| high[d].max(point[d]))]
    };
    points.fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], widen)
}

fn colour(band: u8) -> [u8; 3] {
    let place = (f64::from(band) + 0.5) / f64::from(BANDS) * (RAMP.len() - 1) as f64;
    let (from, to) = (RAMP[place as usize], RAMP[place as usize + 1]);
    [0, 1, 2].map(|k| (from[k] + place.fract() * (to[k] - from[k])) as u8)
}

/// A PNG file of one palette index for each pixel.
fn png(pixels: &[u8], palette: &[u8]) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, WIDTH as u32, HEIGHT as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette);
    encoder.set_deflate_compression(png::DeflateCompression::Level(3));
    encoder.set_filter(png::Filter::NoFilter);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish().map(|()| file)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_triangle_covers_its_area_with_its_linear_field() {
        let mut picture = Picture::around([[0.0, 0.0], [1.0, 0.25]].into_iter());
        picture.fill([([0.0, 0.0], 0.0), ([1.0, 0.0], 3.0), ([0.0, 0.25], 0.0)]);
        let covered: Vec<_> = picture.values.iter().filter(|value| value.is_finite()).collect();
        let count = covered.len() as f64;
        assert!((count * picture.pixel.powi(2) / 0.125 - 1.0).abs() < 0.02);
        assert!((covered.into_iter().sum::<f64>() / count - 1.0).abs() < 0.02);
    }
}
