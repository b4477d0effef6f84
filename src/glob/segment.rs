//! The part of a pattern between two slashes, and how it matches one name.

const MAX_NESTING: usize = 8;

#[derive(Clone, Debug)]
pub enum Segment {
    Literal(String),
    /// `**`: any number of names.
    Globstar,
    /// One `*` with text around it. Nearly every real wildcard is of this kind.
    Affix {
        prefix: String,
        suffix: String,
    },
    Wild {
        source: String,
        atoms: Vec<Atom>,
    },
}

#[derive(Clone, Debug)]
pub enum Atom {
    Char(char),
    Any,
    Star,
    Class {
        negated: bool,
        ranges: Vec<(char, char)>,
    },
    /// An extglob: one of `@?*+!` and its alternatives.
    Group(char, Vec<Vec<Atom>>),
}

impl Segment {
    pub fn parse(source: &str) -> Result<Self, String> {
        if source == "**" {
            return Ok(Self::Globstar);
        }
        let atoms = parse_atoms(&source.chars().collect::<Vec<_>>(), 0)?;
        let text = |atoms: &[Atom]| -> Option<String> {
            atoms.iter().map(|atom| if let Atom::Char(c) = atom { Some(*c) } else { None }).collect()
        };
        if let Some(literal) = text(&atoms) {
            return Ok(Self::Literal(literal));
        }
        if let Some(star) = atoms.iter().position(|atom| matches!(atom, Atom::Star))
            && let (Some(prefix), Some(suffix)) = (text(&atoms[..star]), text(&atoms[star + 1..]))
        {
            return Ok(Self::Affix { prefix, suffix });
        }
        Ok(Self::Wild { source: source.to_owned(), atoms })
    }

    pub fn matches(&self, name: &str) -> bool {
        match self {
            Self::Literal(text) => text == name,
            Self::Globstar => true,
            Self::Affix { prefix, suffix } => {
                name.strip_prefix(prefix.as_str()).is_some_and(|rest| rest.ends_with(suffix.as_str()))
            }
            Self::Wild { source, atoms } => {
                let name_chars: Vec<char> = name.chars().collect();
                source == name || advance(atoms, &name_chars, only(0, name_chars.len()))[name_chars.len()]
            }
        }
    }

    /// False only if no name matches both.
    pub fn may_meet(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Literal(name), pattern) | (pattern, Self::Literal(name)) => pattern.matches(name),
            (Self::Affix { prefix: a, suffix: x }, Self::Affix { prefix: b, suffix: y }) => {
                (a.starts_with(b) || b.starts_with(a)) && (x.ends_with(y) || y.ends_with(x))
            }
            _ => true,
        }
    }
}

fn parse_atoms(chars: &[char], depth: usize) -> Result<Vec<Atom>, String> {
    if depth > MAX_NESTING {
        return Err(format!("its groups nest more than {MAX_NESTING} deep"));
    }
    let mut atoms = Vec::new();
    let mut at = 0;
    while let Some(&c) = chars.get(at) {
        let marked = "@?*+!".contains(c) && chars.get(at + 1) == Some(&'(');
        let open = at + usize::from(marked);
        // Bare parentheses are a group only around a choice: `(shop)` is a folder's name.
        if let Some((choices, end)) = split_group(chars, open).filter(|(choices, _)| marked || choices.len() > 1) {
            let choices = choices.iter().map(|choice| parse_atoms(choice, depth + 1)).collect::<Result<_, _>>()?;
            atoms.push(Atom::Group(if marked { c } else { '@' }, choices));
            at = end;
        } else if let Some((class, end)) = parse_class(chars, at) {
            atoms.push(class);
            at = end;
        } else {
            at += 1;
            match c {
                '*' if matches!(atoms.last(), Some(Atom::Star)) => {}
                '*' => atoms.push(Atom::Star),
                '?' => atoms.push(Atom::Any),
                '\\' if at < chars.len() => {
                    atoms.push(Atom::Char(chars[at]));
                    at += 1;
                }
                _ => atoms.push(Atom::Char(c)),
            }
        }
    }
    Ok(atoms)
}

/// The alternatives of the group that opens at `open`, and the position after it.
fn split_group(chars: &[char], open: usize) -> Option<(Vec<&[char]>, usize)> {
    if chars.get(open) != Some(&'(') {
        return None;
    }
    let (mut depth, mut start, mut choices) = (0, open + 1, Vec::new());
    for at in (open + 1..chars.len()).filter(|at| chars[at - 1] != '\\') {
        match chars[at] {
            '(' => depth += 1,
            ')' if depth > 0 => depth -= 1,
            '|' | ')' if depth == 0 => {
                choices.push(&chars[start..at]);
                start = at + 1;
                if chars[at] == ')' {
                    return Some((choices, start));
                }
            }
            _ => {}
        }
    }
    None
}

const POSIX_CLASSES: &[(&str, &[(char, char)])] = &[
    ("[:alnum:]", &[('a', 'z'), ('A', 'Z'), ('0', '9')]),
    ("[:alpha:]", &[('a', 'z'), ('A', 'Z')]),
    ("[:digit:]", &[('0', '9')]),
    ("[:lower:]", &[('a', 'z')]),
    ("[:upper:]", &[('A', 'Z')]),
    ("[:space:]", &[(' ', ' '), ('\t', '\r')]),
    ("[:xdigit:]", &[('a', 'f'), ('A', 'F'), ('0', '9')]),
];

fn parse_class(chars: &[char], open: usize) -> Option<(Atom, usize)> {
    if chars[open] != '[' {
        return None;
    }
    let negated = matches!(chars.get(open + 1), Some('!' | '^'));
    let mut at = open + 1 + usize::from(negated);
    let mut ranges = Vec::new();
    loop {
        let rest = &chars[at..];
        let named = POSIX_CLASSES.iter().find(|(name, _)| rest.iter().copied().take(name.len()).eq(name.chars()));
        at += match (named, rest) {
            (Some((name, members)), _) => {
                ranges.extend_from_slice(members);
                name.len()
            }
            (_, []) => return None,
            (_, [']', ..]) if !ranges.is_empty() => return Some((Atom::Class { negated, ranges }, at + 1)),
            (_, [low, '-', high, ..]) if *high != ']' => {
                ranges.push((*low, *high));
                3
            }
            (_, [c, ..]) => {
                ranges.push((*c, *c));
                1
            }
        };
    }
}

/// A set of positions in a name of `len` characters, holding `position` alone.
fn only(position: usize, len: usize) -> Vec<bool> {
    (0..=len).map(|at| at == position).collect()
}

/// Where `atoms` can end, given where they can start. Tracking all positions at once rules out backtracking.
fn advance(atoms: &[Atom], name: &[char], mut reached: Vec<bool>) -> Vec<bool> {
    for atom in atoms {
        let Some(first) = reached.iter().position(|&here| here) else { break };
        let mut step = |accepts: &dyn Fn(char) -> bool| {
            for at in (0..name.len()).rev() {
                reached[at + 1] = reached[at] && accepts(name[at]);
            }
            reached[0] = false;
        };
        match atom {
            Atom::Char(wanted) => step(&|c| c == *wanted),
            Atom::Any => step(&|_| true),
            Atom::Class { negated, ranges } => {
                step(&|c| ranges.iter().any(|(low, high)| (*low..=*high).contains(&c)) != *negated);
            }
            Atom::Star => reached[first..].fill(true),
            Atom::Group(kind, choices) => reached = advance_group(*kind, choices, name, reached),
        }
    }
    reached
}

fn advance_group(kind: char, choices: &[Vec<Atom>], name: &[char], from: Vec<bool>) -> Vec<bool> {
    let union = |a: Vec<bool>, b: Vec<bool>| a.iter().zip(b).map(|(a, b)| *a || b).collect::<Vec<_>>();
    let none = || vec![false; from.len()];
    let once = |from: &[bool]| choices.iter().map(|choice| advance(choice, name, from.to_vec())).fold(none(), union);
    match kind {
        '@' => once(&from),
        '?' => union(once(&from), from.clone()),
        '!' => (0..from.len()).filter(|start| from[*start]).fold(none(), |reached, start| {
            let matched = once(&only(start, name.len()));
            union(reached, matched.iter().enumerate().map(|(end, hit)| end >= start && !hit).collect())
        }),
        _ => {
            let mut reached = if kind == '*' { from.clone() } else { once(&from) };
            loop {
                let further = union(once(&reached), reached.clone());
                if further == reached {
                    return reached;
                }
                reached = further;
            }
        }
    }
}
