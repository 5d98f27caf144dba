//! One machine's part of a campaign.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Fatal;

/// Part `I` of `N`, counted from 1: every `N`th block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    number: u32,
    count: u32,
}

impl Shard {
    pub const WHOLE: Shard = Shard {
        number: 1,
        count: 1,
    };

    pub fn number(self) -> u32 {
        self.number
    }

    pub fn count(self) -> u32 {
        self.count
    }

    /// The campaign's number for the block that is at `position` among this shard's.
    pub(super) fn block(self, position: u64) -> u64 {
        position * u64::from(self.count) + u64::from(self.number - 1)
    }

    /// How many of the campaign's first `cases` are this shard's.
    pub(super) fn share(self, cases: u64, block_size: u64) -> u64 {
        let round = block_size.saturating_mul(self.count.into());
        let in_last_round = (cases % round).saturating_sub(self.block(0) * block_size);
        cases / round * block_size + in_last_round.min(block_size)
    }
}

impl FromStr for Shard {
    type Err = Fatal;

    fn from_str(text: &str) -> Result<Shard, Fatal> {
        let parts = text.split_once('/');
        match parts.map(|(number, count)| (number.parse(), count.parse())) {
            Some((Ok(number), Ok(count))) if (1..=count).contains(&number) => {
                Ok(Shard { number, count })
            }
            _ => Err(Fatal::new(
                "a shard is I/N with I from 1 to N, such as `3/8`",
            )),
        }
    }
}

impl TryFrom<String> for Shard {
    type Error = Fatal;

    fn try_from(text: String) -> Result<Shard, Fatal> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> String {
        shard.to_string()
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}
