//! A datagram to its messages, in order.
//!
//! Bundles are opened here: rosc recurses without a bound, and takes a damaged element for the
//! bundle's end, which would run half of a packet.

use rosc::{OscMessage, OscPacket};

/// Of bundles, and of arrays.
const MAX_DEPTH: usize = 16;
const TIME_TAG_BYTES: usize = 8;

pub fn messages(packet: &[u8]) -> Result<Vec<OscMessage>, String> {
    let mut found = Vec::new();
    open(packet, 0, &mut found).map(|()| found)
}

fn open(packet: &[u8], depth: usize, found: &mut Vec<OscMessage>) -> Result<(), String> {
    let Some(bundle) = packet.strip_prefix(b"#bundle\0") else {
        return message(packet).map(|message| found.push(message));
    };
    if depth == MAX_DEPTH {
        return Err(format!("its bundles are nested over {MAX_DEPTH} deep"));
    }
    let cut = || "a bundle is cut short".to_owned();
    let mut rest = bundle.get(TIME_TAG_BYTES..).ok_or_else(cut)?;
    while !rest.is_empty() {
        let (size, after) = rest.split_first_chunk().ok_or_else(cut)?;
        let (element, after) =
            after.split_at_checked(u32::from_be_bytes(*size) as usize).ok_or_else(cut)?;
        open(element, depth + 1, found)?;
        rest = after;
    }
    Ok(())
}

fn message(bytes: &[u8]) -> Result<OscMessage, String> {
    let foreign = || "it is not OSC, whose messages start with `/`".to_owned();
    if !bytes.starts_with(b"/") {
        return Err(foreign());
    }
    let address_bytes = bytes.iter().take_while(|byte| **byte != 0).count();
    let tags = bytes.iter().skip(address_bytes / 4 * 4 + 4).take_while(|byte| **byte != 0);
    let mut depth = 0usize;
    // Like rosc, this takes the first byte for the comma.
    for tag in tags.skip(1) {
        match tag {
            b'[' if depth == MAX_DEPTH => {
                return Err(format!("its arrays are nested over {MAX_DEPTH} deep"));
            }
            b'[' => depth += 1,
            b']' => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    match rosc::decoder::decode_udp(bytes) {
        Ok(_) if depth > 0 => Err("an array is not closed".into()),
        Ok((_, OscPacket::Message(message))) => Ok(message),
        Ok(_) => Err(foreign()),
        Err(rosc::OscError::ReadError(_)) => Err("a message is cut short".into()),
        Err(error) => Err(error.to_string()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const MESSAGE: &[u8] = b"/a\0\0,[i]sb\0\0\0\0\0\x07hi\0\0\0\0\0\x01x\0\0\0";

    fn bundle(elements: &[&[u8]]) -> Vec<u8> {
        let mut bytes = b"#bundle\0\0\0\0\0\0\0\0\x01".to_vec();
        for element in elements {
            bytes.extend((element.len() as u32).to_be_bytes());
            bytes.extend(*element);
        }
        bytes
    }

    #[test]
    fn a_damaged_element_drops_the_whole_bundle() {
        assert_eq!(messages(&bundle(&[MESSAGE, &bundle(&[MESSAGE])])).unwrap().len(), 2);
        let damaged = bundle(&[MESSAGE, &MESSAGE[..14]]);
        assert_eq!(messages(&damaged).unwrap_err(), "a message is cut short");
    }

    #[test]
    fn the_deepest_packets_that_fit_a_datagram_are_refused() {
        let bundles = (0..3200).fold(MESSAGE.to_vec(), |inner, _| bundle(&[&inner]));
        assert_eq!(messages(&bundles).unwrap_err(), "its bundles are nested over 16 deep");
        let arrays = format!("/a\0\0,{}{}\0\0\0", "[".repeat(32_000), "]".repeat(32_000));
        assert_eq!(messages(arrays.as_bytes()).unwrap_err(), "its arrays are nested over 16 deep");
    }

    proptest! {
        #[test]
        fn no_damage_panics(damage in prop::collection::vec((0..96usize, any::<u8>()), 0..6), length in 0..=96usize) {
            let mut packet = bundle(&[MESSAGE, &bundle(&[MESSAGE])]);
            damage.into_iter().for_each(|(at, byte)| packet[at] = byte);
            _ = messages(&packet);
            _ = messages(&packet[..length]);
        }
    }
}
