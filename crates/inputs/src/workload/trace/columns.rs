//! Which field of a trace has which [`Role`]: as the options say, and otherwise by its name and its
//! values.

use super::fields::{
    FieldSample, is_address, is_method, is_request_line, is_url, method_and_target,
};
use super::names::{Role, Tier, VAGUE_NAMES, WHOLE_SIZE_NAMES};
use super::{Column, TraceFile};
use crate::workload::http::CacheStatus;
use cachenet_base::error::{Error, Result};
use cachenet_base::sorting::Arrange;
use cachenet_base::text::decimals::{plain, whole};
use cachenet_base::text::table::folded;
use cachenet_base::text::{dates, quoted};

/// The fields, from 0, that have each role. Only the object and the size can have several.
#[derive(Debug, Clone, Default)]
pub(super) struct Columns {
    by_role: [Vec<usize>; Role::ALL.len()],
    /// Whether the last field of the object is a request line, with a method before the target.
    pub has_request_line: bool,
    /// Whether the cache status was found by its values alone.
    pub guessed_cache_status: bool,
}

impl Columns {
    pub fn all(&self, role: Role) -> &[usize] {
        &self.by_role[role as usize]
    }

    #[inline]
    pub fn of(&self, role: Role) -> Option<usize> {
        self.by_role[role as usize].first().copied()
    }

    pub fn last(&self, role: Role) -> Option<usize> {
        self.all(role).last().copied()
    }

    pub fn used(&self) -> impl Iterator<Item = usize> {
        self.by_role.iter().flatten().copied()
    }

    /// The objects in `sample`: the values of the object's last field, or their targets if they are request lines.
    pub fn targets<'a>(&self, sample: &'a FieldSample) -> impl Iterator<Item = &'a [u8]> {
        let field = self.last(Role::Object).into_iter();
        let values = field.flat_map(|field| sample.values(field));
        values.map(|value| {
            if self.has_request_line {
                method_and_target(value).1
            } else {
                value
            }
        })
    }

    /// Whether most objects are paths with no host.
    pub fn has_bare_paths(&self, sample: &FieldSample) -> bool {
        2 * self
            .targets(sample)
            .filter(|target| target.starts_with(b"/"))
            .count()
            > self.targets(sample).count()
    }

    /// Whether most objects are paths with no host, and no other field is part of them.
    pub fn lack_hosts(&self, sample: &FieldSample) -> bool {
        self.of(Role::Host).is_none()
            && self.all(Role::Object).len() == 1
            && self.has_bare_paths(sample)
    }

    pub fn choose(sample: &FieldSample, file: &TraceFile) -> Result<Self> {
        let mut chooser = Chooser {
            sample,
            file,
            columns: Self::default(),
        };
        for (role, column) in &file.columns {
            chooser.columns.by_role[*role as usize] = chooser.find(*role, column)?;
        }
        if let (None, &[only]) = (file.column(Role::Object), &chooser.free()[..]) {
            chooser.columns.by_role[Role::Object as usize] = vec![only];
        }
        for role in Role::ALL {
            if file.column(role).is_none()
                && chooser.columns.all(role).is_empty()
                && chooser.seeks(role)
            {
                chooser.columns.by_role[role as usize] = chooser.guess(role)?.into_iter().collect();
            }
            chooser.settle(role);
        }
        if chooser.columns.all(Role::Object).is_empty() {
            let is_vague = |field: usize| VAGUE_NAMES.contains(&sample.names[field].usual.as_str());
            match chooser.free()[..] {
                [only] if is_vague(only) => {
                    chooser.columns.by_role[Role::Object as usize] = vec![only]
                }
                _ => return Err(chooser.no_object()),
            }
        }
        Ok(chooser.columns)
    }
}

/// The one field that is called `name` or has that number from 1, or `None` if there is no such field.
pub(super) fn field_called(sample: &FieldSample, name: &str) -> Result<Option<usize>> {
    if let Ok(number) = name.trim().parse::<usize>() {
        return Ok(sample
            .filled()
            .into_iter()
            .find(|field| field + 1 == number));
    }
    match sample.called(name.trim())[..] {
        [] => Ok(None),
        [field] => Ok(Some(field)),
        [first, second, ..] => Err(Error::input(format!(
            "several columns are called {}",
            quoted(name)
        ))
        .with_help(format!(
            "give the number of one, such as {} or {}",
            first + 1,
            second + 1
        ))),
    }
}

struct Chooser<'a> {
    sample: &'a FieldSample,
    file: &'a TraceFile,
    columns: Columns,
}

impl Chooser<'_> {
    /// The fields that have no role yet.
    fn free(&self) -> Vec<usize> {
        let mut fields = self.sample.filled();
        fields.retain(|field| self.columns.used().all(|used| used != *field));
        fields
    }

    /// The fields that an option names. The object and the size may have several, between commas or plus signs.
    fn find(&self, role: Role, column: &Column) -> Result<Vec<usize>> {
        let text = match column {
            Column::None => return Ok(Vec::new()),
            Column::Number(number) => number.to_string(),
            Column::Name(name) => name.clone(),
        };
        let is_whole_name = self.sample.names.iter().any(|name| name.written == text);
        let is_list = matches!(role, Role::Object | Role::Size) && !is_whole_name;
        let find_one = |name: &str| {
            let problem = || format!("there is no column {} for the {}", shown(name), role.key());
            field_called(self.sample, name)?.ok_or_else(|| self.ask(problem(), role))
        };
        text.split(|mark| is_list && matches!(mark, ',' | '+'))
            .map(find_one)
            .collect()
    }

    /// Whether to look for a field with this `role`, given those that have been found.
    fn seeks(&self, role: Role) -> bool {
        let completes_paths =
            self.file.column(Role::Object).is_none() && self.columns.has_bare_paths(self.sample);
        match role {
            Role::Date => self.file.column(Role::Time) != Some(&Column::None),
            Role::Host => completes_paths,
            Role::Query => completes_paths && !self.has_query_already(),
            Role::Method => !self.columns.has_request_line,
            Role::ObjectSize => !self.columns.all(Role::Size).is_empty(),
            _ => true,
        }
    }

    fn has_query_already(&self) -> bool {
        let name = |field: usize| self.sample.names[field].usual.as_str();
        self.columns.has_request_line
            || self
                .columns
                .of(Role::Object)
                .is_some_and(|field| name(field).ends_with("requesturi"))
            || self
                .columns
                .targets(self.sample)
                .any(|target| target.contains(&b'?'))
    }

    /// Applies the consequences of the field that was chosen for `role`, or of there being none.
    fn settle(&mut self, role: Role) {
        let sample = self.sample;
        let chosen = self.columns.last(role);
        let time = self.columns.of(Role::Time);
        let is_time_of_day = |time: usize| {
            sample.looks_like(time, |value| {
                matches!(value, [_, b':', ..] | [_, _, b':', ..])
            })
        };
        match (role, chosen) {
            (Role::Object, Some(field)) => {
                self.columns.has_request_line = self.holds_requests(field)
            }
            (Role::Date, Some(_)) if time.is_none() => self
                .columns
                .by_role
                .swap(Role::Date as usize, Role::Time as usize),
            (Role::Date, Some(_)) if !time.is_some_and(is_time_of_day) => {
                self.columns.by_role[role as usize].clear()
            }
            (Role::CacheStatus, None) if self.file.column(role).is_none() => {
                let guess = self
                    .free()
                    .into_iter()
                    .find(|&field| holds_cache_status(sample, field));
                self.columns.guessed_cache_status = guess.is_some();
                self.columns.by_role[role as usize].extend(guess);
            }
            _ => {}
        }
    }

    fn holds_requests(&self, field: usize) -> bool {
        let Some(name) = self.sample.names.get(field) else {
            return false;
        };
        // The first lines of a server's log can all be a scanner's noise.
        self.sample.looks_like(field, is_request_line)
            || (name.usual == "request" && !self.sample.looks_like(field, is_url))
    }

    fn guess(&self, role: Role) -> Result<Option<usize>> {
        let mut free = self.free();
        free.retain(|&field| self.fits(role, field));
        // JSON nests its fields, and `request.host` is a host. But a request's header says nothing
        // of the response.
        let last_part = |field: usize| {
            let written = &self.sample.names[field].written;
            written
                .rsplit_once('.')
                .filter(|_| !written.contains("headers"))
                .map(|(_, last)| folded(last))
        };
        for is_nested in [false, true] {
            let has_name = |field: usize, name: &str| match is_nested {
                false => self.sample.names[field].usual == folded(name),
                true => last_part(field) == Some(folded(name)),
            };
            for &tier in role.tiers() {
                let with_name = |&name| {
                    free.iter()
                        .copied()
                        .filter(move |&field| has_name(field, name))
                };
                let mut found: Vec<usize> = tier.names().iter().flat_map(with_name).collect();
                if let (Tier::Rivals(_), 2..) = (tier, found.len()) {
                    found.arrange();
                    let [a, b] =
                        [found[0], found[1]].map(|field| quoted(&self.sample.label(field)));
                    let problem = format!("both {a} and {b} could be the {}", role.key());
                    return Err(self.ask_with(problem, role, Some(found[0])));
                }
                if !found.is_empty() {
                    return Ok(Some(found[0]));
                }
            }
        }
        Ok(None)
    }

    /// Whether the values of `field` allow the `role` that its name suggests.
    fn fits(&self, role: Role, field: usize) -> bool {
        let sample = self.sample;
        match (role, sample.names[field].usual.as_str()) {
            (Role::Object, "request") => sample
                .values(field)
                .any(|value| is_request_line(value) || is_url(value)),
            // To nginx `request_time` is a duration, and to some tables it is the clock.
            (Role::Time, "requesttime") => self.holds_clock(field) || self.rises(field),
            // In a table `msec` may be a duration too. In a format string it is nginx's clock.
            (Role::Time, "msec") if sample.names[field].written.eq_ignore_ascii_case("msec") => {
                self.holds_clock(field)
            }
            // Old web logs call the client a host.
            (Role::Host, "host") if self.columns.of(Role::Client).is_none() => {
                !sample.looks_like(field, is_address)
                    && sample.variety(field) <= (sample.rows.len() / 20).max(3)
            }
            (Role::Method, _) => sample.looks_like(field, is_method),
            (Role::Status, _) => sample.looks_like(field, |value| {
                matches!(plain(value), Some(0.0 | 100.0..600.0))
            }),
            (Role::CacheStatus, name) => {
                let is_flag = name.contains("hit") || name == "cachestatus";
                let parse = if is_flag {
                    CacheStatus::parse
                } else {
                    CacheStatus::recognise
                };
                sample.mostly(field, |value| parse(value).is_some())
            }
            _ => true,
        }
    }

    /// Whether `field` holds dates, or numbers that are large enough to count from 1970.
    fn holds_clock(&self, field: usize) -> bool {
        self.sample.looks_like(field, |value| match plain(value) {
            Some(number) => number > 1e8,
            None => dates::seconds(value, None) != Err(dates::Fault::Malformed),
        })
    }

    /// Whether `field` holds numbers that grow, with few steps back.
    fn rises(&self, field: usize) -> bool {
        let numbers: Option<Vec<f64>> = self.sample.values(field).map(plain).collect();
        numbers.is_some_and(|numbers| {
            let steps_back = numbers.windows(2).filter(|pair| pair[1] < pair[0]).count();
            let steps_on = numbers.windows(2).filter(|pair| pair[1] > pair[0]).count();
            10 * steps_back <= steps_on && (steps_on > 0 || numbers.len() == 1)
        })
    }

    /// The free field whose values fit `role`, if just one does.
    fn proposal(&self, role: Role) -> Option<usize> {
        let sample = self.sample;
        let only = |test: &dyn Fn(usize) -> bool| {
            let mut fitting = self.free().into_iter().filter(|&field| test(field));
            fitting.next().filter(|_| fitting.next().is_none())
        };
        let is_varied = |field: usize| sample.variety(field) >= (sample.rows.len() / 8).max(2);
        let is_clock = |field: usize| {
            self.rises(field)
                || (self.holds_clock(field)
                    && !sample.mostly(field, |value| whole(value).is_some()))
        };
        let could_be_id = |value: &[u8]| {
            let is_fraction = plain(value).is_some() && value.contains(&b'.');
            let is_media_type = [
                "text/",
                "image/",
                "video/",
                "audio/",
                "font/",
                "application/",
            ]
            .iter()
            .any(|kind| value.starts_with(kind.as_bytes()));
            !(is_fraction
                || is_media_type
                || is_address(value)
                || is_method(value)
                || value.contains(&b' '))
        };
        match role {
            Role::Object => only(&|field| {
                is_varied(field)
                    && sample.looks_like(field, |value| is_url(value) || is_request_line(value))
            })
            .or_else(|| {
                only(&|field| {
                    is_varied(field) && !is_clock(field) && sample.looks_like(field, could_be_id)
                })
            }),
            Role::Time => only(&is_clock),
            Role::Client => only(&|field| sample.looks_like(field, is_address)),
            Role::CacheStatus => only(&|field| holds_cache_status(sample, field)),
            _ => None,
        }
    }

    fn no_object(&self) -> Error {
        let sample = self.sample;
        let error = self.ask(
            "it is not clear which column is the object".into(),
            Role::Object,
        );
        let all = sample.filled();
        let are_numbers = all
            .iter()
            .all(|&field| sample.looks_like(field, |value| whole(value).is_some()));
        let has_requests = all.iter().any(|&field| {
            sample.looks_like(field, |value| is_request_line(value) || is_method(value))
        });
        let seems = match all.len() {
            _ if sample.has_names() => return error,
            _ if has_requests => {
                "The file seems to be a web server's log: give the server's format string as log_format"
            }
            4 if are_numbers && self.rises(3) && !self.rises(0) => {
                "The file seems to be one of ARC's traces: set format to arc"
            }
            3.. if are_numbers && self.rises(0) => {
                "The file seems to have LRB's time, id and size: set format to lrb"
            }
            _ => "If each whole line is an id, set format to ids",
        };
        let help = format!("{}. {seems}", error.help().unwrap_or_default());
        error.with_help(help)
    }

    fn ask(&self, problem: String, role: Role) -> Error {
        self.ask_with(problem, role, self.proposal(role))
    }

    fn ask_with(&self, problem: String, role: Role, proposal: Option<usize>) -> Error {
        let how = |column: &str| self.file.how(role.key(), column);
        let advice = match proposal.map(|field| self.sample.label(field)) {
            Some(label) => format!(
                "Choose one: for example, {}",
                how(&label[..label.floor_char_boundary(80)])
            ),
            None => format!("Choose one by its name or number: {}", how("COLUMN")),
        };
        Error::input(problem).with_help(format!("{}. {advice}", self.sample.listing()))
    }
}

/// Whether `field` has the words of a cache's status, and a plain hit or miss among them.
pub(super) fn holds_cache_status(sample: &FieldSample, field: usize) -> bool {
    let is_plain = |value: &[u8]| {
        let word = String::from_utf8_lossy(value).to_ascii_lowercase();
        word.contains("hit") || word.contains("miss")
    };
    sample.looks_like(field, |value| CacheStatus::recognise(value).is_some())
        && sample.values(field).any(is_plain)
}

/// Whether the name of `field` says that it has the sizes of whole objects.
pub(super) fn names_whole_size(sample: &FieldSample, field: usize) -> bool {
    WHOLE_SIZE_NAMES
        .iter()
        .any(|name| folded(name) == sample.names[field].usual)
}

fn shown(name: &str) -> String {
    if name.parse::<usize>().is_ok() {
        name.to_owned()
    } else {
        quoted(name)
    }
}
