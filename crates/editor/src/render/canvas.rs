//! A software rasteriser for egui's triangles, which draws a user interface into a PNG with no display or GPU.

use std::collections::HashMap;

use egui::epaint::{Primitive, Vertex};
use egui::{Color32, ColorImage, Context, FullOutput, ImageData, Pos2, RawInput, Rect, TextureId, Ui, Vec2, pos2};

const LARGEST_PIXELS: f32 = 2400.0;

/// A PNG of what `draw` shows in a window of `size` logical pixels.
pub fn png(size: Vec2, mut draw: impl FnMut(&mut Ui)) -> Vec<u8> {
    let context = Context::default();
    let mut canvas = Canvas::default();
    let mut input = RawInput { screen_rect: Some(Rect::from_min_size(Pos2::ZERO, size)), ..RawInput::default() };
    input.viewports.entry(input.viewport_id).or_default().native_pixels_per_point =
        Some((LARGEST_PIXELS / size.max_elem()).min(2.0));
    // The first pass loads the fonts, and the second measures what the third lays out.
    let [_, _, last] = [(); 3].map(|()| {
        let mut output = context.run_ui(input.clone(), &mut draw);
        canvas.load_textures(&std::mem::take(&mut output.textures_delta));
        output
    });
    encode(&canvas.paint(&context, &last))
}

pub fn encode(image: &ColorImage) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, image.width() as u32, image.height() as u32);
    encoder.set_color(png::ColorType::Rgb);
    let pixels: Vec<u8> = image.pixels.iter().flat_map(|pixel| [pixel.r(), pixel.g(), pixel.b()]).collect();
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&pixels))
        .expect("a whole image, written to memory");
    bytes
}

#[derive(Default)]
pub struct Canvas {
    textures: HashMap<TextureId, ColorImage>,
}

impl Canvas {
    pub fn load_textures(&mut self, changes: &egui::TexturesDelta) {
        for (id, delta) in changes.set.iter().flat_map(|(id, deltas)| deltas.iter().map(move |delta| (id, delta))) {
            let ImageData::Color(patch) = &delta.image;
            match (delta.pos, self.textures.get_mut(id)) {
                (Some([left, top]), Some(texture)) => {
                    for (row, pixels) in patch.pixels.chunks_exact(patch.width()).enumerate() {
                        let start = (top + row) * texture.width() + left;
                        texture.pixels[start..start + pixels.len()].copy_from_slice(pixels);
                    }
                }
                _ => drop(self.textures.insert(*id, (**patch).clone())),
            }
        }
    }

    pub fn paint(&self, context: &Context, output: &FullOutput) -> ColorImage {
        let scale = output.pixels_per_point;
        let screen = context.content_rect() * scale;
        let mut image =
            ColorImage::filled([screen.width().round() as usize, screen.height().round() as usize], Color32::BLACK);
        let bounds = Rect::from_min_max(Pos2::ZERO, pos2(image.width() as f32, image.height() as f32));
        for clipped in context.tessellate(output.shapes.clone(), scale) {
            let Primitive::Mesh(mesh) = &clipped.primitive else { continue };
            let Some(texture) = self.textures.get(&mesh.texture_id) else { continue };
            for corners in mesh.indices.as_chunks::<3>().0 {
                let corners = corners
                    .map(|index| mesh.vertices[index as usize])
                    .map(|vertex| Vertex { pos: vertex.pos * scale, ..vertex });
                fill_triangle(&mut image, (clipped.clip_rect * scale).intersect(bounds), corners, texture);
            }
        }
        image
    }
}

/// Fills a triangle by barycentric interpolation. Blends premultiplied colours in gamma space, as egui's own renderers
/// do.
fn fill_triangle(image: &mut ColorImage, clip: Rect, corners: [Vertex; 3], texture: &ColorImage) {
    let points = corners.map(|corner| [f64::from(corner.pos.x), f64::from(corner.pos.y)]);
    let cross = |[a, b]: [[f64; 2]; 2], [x, y]: [f64; 2]| (b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0]);
    let edges = [[points[1], points[2]], [points[2], points[0]], [points[0], points[1]]];
    let area = cross(edges[0], points[0]);
    let reach = Rect::from_points(&corners.map(|corner| corner.pos)).expand(0.5).intersect(clip);
    if area == 0.0 || !reach.is_positive() {
        return;
    }
    let is_plain = corners.iter().all(|corner| corner.uv == corners[0].uv);
    let plain_texel = sample(texture, corners[0].uv);
    for y in reach.top().round() as usize..reach.bottom().round() as usize {
        for x in reach.left().round() as usize..reach.right().round() as usize {
            // Just off the pixel's centre, so that no pixel lies exactly on an edge that two triangles share.
            let weights = edges.map(|edge| (cross(edge, [x as f64 + 0.500_013, y as f64 + 0.500_007]) / area) as f32);
            if weights.iter().any(|&weight| weight < 0.0) {
                continue;
            }
            let mix = |value: &dyn Fn(&Vertex) -> f32| {
                (0..3).map(|corner| weights[corner] * value(&corners[corner])).sum::<f32>()
            };
            let texel = if is_plain {
                plain_texel
            } else {
                sample(texture, pos2(mix(&|corner| corner.uv.x), mix(&|corner| corner.uv.y)))
            };
            let above: [f32; 4] = std::array::from_fn(|part| texel[part] * mix(&|corner| corner.color[part].into()));
            let pixel = &mut image[(x, y)];
            let [red, green, blue] =
                [0, 1, 2].map(|part| (above[part] + f32::from(pixel[part]) * (1.0 - above[3] / 255.0) + 0.5) as u8);
            *pixel = Color32::from_rgb(red, green, blue);
        }
    }
}

/// Samples a texture bilinearly. Each colour channel runs from 0 to 1.
fn sample(texture: &ColorImage, uv: Pos2) -> [f32; 4] {
    let axis = |at: f32, size: usize| {
        let at = (at * size as f32 - 0.5).clamp(0.0, size as f32 - 1.0);
        let fraction = at - at as usize as f32;
        [(at as usize, 1.0 - fraction), ((at as usize + 1).min(size - 1), fraction)]
    };
    let mut sum = [0.0; 4];
    for (y, row_weight) in axis(uv.y, texture.height()) {
        for (x, weight) in axis(uv.x, texture.width()) {
            sum.iter_mut()
                .zip(texture[(x, y)].to_array())
                .for_each(|(sum, part)| *sum += row_weight * weight * f32::from(part) / 255.0);
        }
    }
    sum
}
