//! EXR files whose channels are not plainly R, G and B: grey maps, and Blender's multilayer files.

use std::io::Cursor;

use exr::meta::MetaData;
use exr::prelude::{ReadChannels, ReadLayers};
use image::Rgba32FImage;

use super::{Error, MAX_IMAGE_SIDE};

/// Every channel is decoded, used or not.
const MAX_SAMPLES: u64 = 1 << 28;

/// `None` for a file that has plain colour channels, or no header that can be read.
pub fn decode_unusual(bytes: &[u8]) -> Option<Result<Rgba32FImage, Error>> {
    let headers = MetaData::read_from_buffered(bytes, false).ok()?.headers;
    let names = |header: &exr::meta::header::Header| -> Vec<String> {
        header.channels.list.iter().map(|channel| channel.name.to_string()).collect()
    };
    let is_plain =
        |names: Vec<String>| ["R", "G", "B"].iter().all(|it| names.contains(&it.to_string()));
    if headers.iter().map(names).any(is_plain) {
        return None;
    }
    let header = headers.iter().find(|header| !header.deep)?;
    let [width, height] = [header.layer_size.0, header.layer_size.1].map(|side| side as u32);
    Some(decode(bytes, &names(header), [width, height]))
}

fn decode(
    bytes: &[u8],
    names: &[String],
    [width, height]: [u32; 2],
) -> Result<Rgba32FImage, Error> {
    if width.max(height) > MAX_IMAGE_SIDE {
        return Err(Error::ImageTooLarge { width, height });
    }
    if u64::from(width * height) * names.len() as u64 > MAX_SAMPLES {
        let count = names.len();
        return Err(Error::Unsupported(format!("an EXR this large with {count} channels")));
    }
    let chosen = choose(names).ok_or_else(|| {
        let names = crate::diagnostic::shorten(&names.join(", "), 200);
        Error::Unsupported(format!("an EXR that is neither grey nor RGB (it has {names})"))
    })?;
    let reader = exr::prelude::read().no_deep_data().largest_resolution_level().all_channels();
    let reader = reader.first_valid_layer().all_attributes().non_parallel();
    let file = reader
        .from_buffered(Cursor::new(bytes))
        .map_err(|error| Error::damaged(error.to_string()))?;
    let channels = &file.layer_data.channel_data.list;
    let samples = chosen.map(|at| Some(&channels.get(at?)?.sample_data));
    if samples.iter().flatten().any(|samples| samples.len() != (width * height) as usize) {
        return Err(Error::Unsupported("an EXR with subsampled channels".into()));
    }
    Ok(Rgba32FImage::from_fn(width, height, |x, y| {
        let at = (y * width + x) as usize;
        image::Rgba(
            samples.map(|samples| samples.map_or(1.0, |it| it.value_by_flat_index(at).to_f32())),
        )
    }))
}

/// The channels for red, green, blue and alpha: of the first layer with colour, or else the grey one.
fn choose(names: &[String]) -> Option<[Option<usize>; 4]> {
    let find = |name: &str| names.iter().position(|each| each == name);
    let layers = names.iter().filter_map(|name| name.strip_suffix('R'));
    // Blender's finished picture is its `Combined` pass, which is seldom first in the alphabet.
    let colored = layers
        .map(|layer| {
            (layer, ["R", "G", "B", "A"].map(|channel| find(&format!("{layer}{channel}"))))
        })
        .filter(|(_, found)| found[..3].iter().all(Option::is_some))
        .min_by_key(|(layer, _)| !layer.ends_with("Combined."));
    let grey = match names {
        [_] => Some([Some(0), Some(0), Some(0), None]),
        [alpha, _] if alpha == "A" => Some([Some(1), Some(1), Some(1), Some(0)]),
        _ => None,
    };
    colored.map(|(_, found)| found).or(grey)
}

#[cfg(test)]
mod tests {
    use exr::prelude::{AnyChannel, AnyChannels, FlatSamples, Image, WritableImage};

    use super::*;

    /// A picture of one column, whose channels hold 1, 2, 3... at the top and 0 below.
    fn top_pixel(names: &[&str]) -> Result<[f32; 4], String> {
        let channel = |(name, value): (&&str, u8)| {
            AnyChannel::new(*name, FlatSamples::F32(vec![value.into(), 0.0]))
        };
        let channels = AnyChannels::sort(names.iter().zip(1..).map(channel).collect());
        let mut file = Cursor::new(Vec::new());
        Image::from_channels((1, 2), channels)
            .write()
            .non_parallel()
            .to_buffered(&mut file)
            .unwrap();
        let image = crate::asset::image::decode(file.get_ref(), "a.exr".as_ref(), true);
        match image.map_err(|error| error.to_string())?.pixels {
            crate::asset::Pixels::Halves(pixels) => Ok(pixels[0].map(half::f16::to_f32)),
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn grey_and_layered_files_load() {
        assert_eq!(top_pixel(&["B", "G", "R"]), Ok([3.0, 2.0, 1.0, 1.0]));
        assert_eq!(top_pixel(&["Y"]), Ok([1.0; 4]));
        assert_eq!(top_pixel(&["Y", "A"]), Ok([1.0, 1.0, 1.0, 2.0]));
        let passes = [
            "V.AO.R",
            "V.AO.G",
            "V.AO.B",
            "V.Combined.R",
            "V.Combined.G",
            "V.Combined.B",
            "V.Combined.A",
        ];
        assert_eq!(top_pixel(&passes), Ok([4.0, 5.0, 6.0, 7.0]));
        assert_eq!(top_pixel(&passes[..3]), Ok([1.0, 2.0, 3.0, 1.0]));
        let refusal = "an EXR that is neither grey nor RGB (it has U, V) is not supported";
        assert_eq!(top_pixel(&["U", "V"]), Err(refusal.into()));
    }
}
