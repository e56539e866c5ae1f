//! How an impact's size changes over its life.

use std::f64::consts::TAU;

use serde::Deserialize;

use crate::vocabulary::Number;

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "Written")]
pub enum Curve {
    /// Seconds and values, passed through smoothly and without overshoot.
    Keys(Vec<[f64; 2]>),
    /// A sine that fades linearly to nothing.
    Sine { frequency: f64, duration: f64 },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    keys: Option<Vec<Vec<Number>>>,
    frequency: Option<Number>,
    duration: Option<Number>,
}

impl TryFrom<Written> for Curve {
    type Error = &'static str;

    fn try_from(written: Written) -> Result<Self, Self::Error> {
        match written {
            Written { keys: Some(keys), frequency: None, duration: None } => {
                let pair = |key: &Vec<Number>| (key.len() == 2).then(|| [key[0].0, key[1].0]);
                let keys: Vec<[f64; 2]> = keys
                    .iter()
                    .map(pair)
                    .collect::<Option<_>>()
                    .ok_or("each key is [seconds, value]")?;
                match keys.len() >= 2 && keys[0][0] >= 0.0 && keys.is_sorted_by(|a, b| a[0] < b[0])
                {
                    true => Ok(Self::Keys(keys)),
                    false => {
                        Err("a curve needs two or more keys, with times that rise from 0 or later")
                    }
                }
            }
            Written { keys: None, frequency: Some(frequency), duration: Some(duration) }
                if duration.0 > 0.0 =>
            {
                Ok(Self::Sine { frequency: frequency.0, duration: duration.0 })
            }
            _ => Err("a curve has either `keys`, or a `frequency` and a `duration` above 0"),
        }
    }
}

impl Default for Curve {
    /// The curve of Florian Mehm's rebuild of the Fortnite effect.
    #[expect(clippy::approx_constant, reason = "0.318 is a key of the curve, not 1/π")]
    fn default() -> Self {
        let times = [0.0, 0.133, 0.35, 0.617, 0.8, 1.05, 1.217];
        let values = [0.0, 0.512, -0.318, 0.285, -0.21, 0.09, 0.0];
        Self::Keys(std::iter::zip(times, values).map(<[f64; 2]>::from).collect())
    }
}

impl Curve {
    pub fn duration(&self) -> f64 {
        match self {
            Self::Keys(keys) => keys.last().map_or(0.0, |key| key[0]),
            Self::Sine { duration, .. } => *duration,
        }
    }

    pub fn at(&self, age: f64) -> f64 {
        match self {
            _ if !(0.0..=self.duration()).contains(&age) => 0.0,
            Self::Sine { frequency, duration } => {
                (TAU * frequency * age).sin() * (1.0 - age / duration)
            }
            Self::Keys(keys) if age < keys[0][0] => 0.0,
            Self::Keys(keys) => {
                let next = keys.partition_point(|key| key[0] <= age).min(keys.len() - 1);
                let ([t0, v0], [t1, v1]) = (keys[next - 1], keys[next]);
                let s = (age - t0) / (t1 - t0);
                let bend = slope(keys, next - 1) * (1.0 - s) - slope(keys, next) * s;
                v0 + (v1 - v0) * s * s * (3.0 - 2.0 * s) + (t1 - t0) * s * (1.0 - s) * bend
            }
        }
    }
}

/// Zero at peaks and ends, else the harmonic mean of both sides, which cannot overshoot.
fn slope(keys: &[[f64; 2]], index: usize) -> f64 {
    let chord = |from: usize| {
        Some((keys.get(from + 1)?[1] - keys[from][1]) / (keys[from + 1][0] - keys[from][0]))
    };
    match (index.checked_sub(1).and_then(chord), chord(index)) {
        (Some(before), Some(after)) if before * after > 0.0 => {
            2.0 * before * after / (before + after)
        }
        _ => 0.0,
    }
}
