//! Reads the declarations and the sentence of a `.wfo` file, and of the files that it imports.

use super::resolve::{Declaration, resolve};
use super::{Formula, Settings};
use crate::base::diagnostic::{Source, nearest};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::util::{Map, Name, Set, deep};
use crate::lang::syntax::{Constant, Cursor, Header, Kind, Spelled};

const MAX_IMPORTS: usize = 1_000;

pub(super) fn formula(source: &Source, settings: &Settings) -> Result<Formula> {
    let mut imports = Imports {
        settings,
        sources: vec![source.clone()],
        open: Vec::new(),
        targets: Map::default(),
    };
    imports.follow(0)?;
    let source = &source.with_imports(imports.sources.split_off(1));
    let mut file = File {
        settings,
        targets: imports.targets,
        read: Set::default(),
        imported: Header::default(),
        declarations: Vec::new(),
    };
    let mut cursor = Cursor::new(source)?;
    let (header, declared) = file.declarations(&mut cursor, 0)?;
    if let Some((name, _)) =
        settings.constants.iter().find(|(name, _)| !cursor.constants.contains_key(&**name))
    {
        let error = Error::input(format!("{} has no constant `{name}`", source.name()));
        return Err(error.help(match nearest(name, cursor.constants.keys().map(|it| &**it)) {
            Some(close) => format!("did you mean `{close}`?"),
            None => format!("declare it with a default, as in `let {name} = 30;`"),
        }));
    }
    if cursor.kind() == Kind::End {
        let error = cursor.error(format!("{} has no sentence", source.name()), cursor.span());
        return Err(
            error.help("after its declarations a file has one formula, such as `sum x: [a(x)]`")
        );
    }
    if (cursor.at("automaton") || cursor.at("classical")) && cursor.peek(1) == Kind::Name {
        let error =
            cursor.error("this is an automaton, where a formula is expected", cursor.span());
        return Err(error.help("the name of a file of automata ends in .nwa"));
    }
    let question = cursor.question()?;
    let is_ended = cursor.eat(";");
    if cursor.kind() == Kind::End {
        let mut free: Vec<Name> = declared.into_iter().map(|variable| variable.name).collect();
        let given = settings.free.iter().filter(|name| !free.iter().any(|it| **it == ***name));
        free.append(&mut given.map(|name| name.as_str().into()).collect());
        return resolve(source, header.or(file.imported), &file.declarations, &question, free);
    }
    let error = cursor.expected("the end of the formula");
    Err(if is_ended || cursor.at("pred") || cursor.at("def") {
        error.help("a file has one sentence, after all its declarations")
    } else if cursor.at(")") || cursor.at("]") {
        error.help("nothing opens this bracket")
    } else if cursor.at(",") || cursor.at("as") {
        error.help("several values side by side are a table: `select: a as one, b as other`")
    } else if let Some(last) = question.last() {
        cursor.with_hint(last, error)
    } else {
        error
    })
}

fn at_import(cursor: &Cursor) -> bool {
    cursor.at("import") && matches!(cursor.peek(1), Kind::Symbol | Kind::Quoted)
}

/// Finds all the files first, since a span says by its offset which file it is in.
struct Imports<'a> {
    settings: &'a Settings<'a>,
    sources: Vec<Source>,
    /// The files whose imports are being followed.
    open: Vec<usize>,
    /// For a file and a path that it imports: that file.
    targets: Map<(usize, Name), usize>,
}

impl Imports<'_> {
    fn follow(&mut self, file: usize) -> Result<()> {
        let source = self.sources[file].clone();
        if !source.text().contains("import") {
            return Ok(());
        }
        let (mut cursor, mut starts_declaration) = (Cursor::new(&source)?, true);
        self.open.push(file);
        while cursor.kind() != Kind::End {
            let imports =
                std::mem::replace(&mut starts_declaration, cursor.at(";")) && at_import(&cursor);
            cursor.advance();
            if imports {
                let path = cursor.take_name();
                let target = self
                    .open_file(&source, &path.name)
                    .map_err(|error| error.at(&source, path.span))?;
                self.targets.insert((file, path.name), target);
            }
        }
        self.open.pop();
        Ok(())
    }

    fn open_file(&mut self, importer: &Source, path: &str) -> Result<usize> {
        let Some(import) = self.settings.import else {
            return Err(Error::input("no file can be imported here")
                .help("put its declarations in this text"));
        };
        let source = import(importer, path)?;
        if let Some(known) = self.sources.iter().position(|it| it.name() == source.name()) {
            let Some(start) = self.open.iter().position(|&it| it == known) else {
                return Ok(known);
            };
            let names: Vec<&str> = self.open[start..]
                .iter()
                .chain([&known])
                .map(|&it| self.sources[it].name())
                .collect();
            return Err(Error::input(format!(
                "the imports form a cycle: {}",
                names.join(" imports ")
            )));
        }
        if self.sources.len() > MAX_IMPORTS {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("the imports pass the limit of {MAX_IMPORTS} files"),
            ));
        }
        let file = self.sources.len();
        self.sources.push(source);
        deep(|| self.follow(file))?;
        Ok(file)
    }
}

/// The declarations of a file and of its imports, so far.
struct File<'a> {
    settings: &'a Settings<'a>,
    targets: Map<(usize, Name), usize>,
    read: Set<usize>,
    /// What imports declare, which counts where the file itself does not.
    imported: Header,
    declarations: Vec<Declaration>,
}

impl File<'_> {
    /// Takes the declarations of one file, and gives its header and its free variables.
    fn declarations(&mut self, cursor: &mut Cursor, file: usize) -> Result<(Header, Vec<Spelled>)> {
        let (mut header, mut free) = (Header::default(), Vec::<Spelled>::new());
        loop {
            if (cursor.at("pred") || cursor.at("def")) && cursor.peek(1) != Kind::Fixed("(") {
                self.declarations.push(declaration(cursor)?);
            } else if cursor.at("let") && cursor.peek(2) == Kind::Fixed("=") && cursor.is_name(1) {
                self.constant(cursor)?;
            } else if cursor.at("free") && cursor.is_name(1) {
                cursor.advance();
                while cursor.eat(",")
                    || cursor.at_variable() && (free.is_empty() || !cursor.starts_line())
                {
                    let variable = cursor.identifier("a variable")?;
                    if free.iter().any(|known| known.name == variable.name) {
                        return Err(cursor.error(
                            format!("`{}` is declared twice", variable.name),
                            variable.span,
                        ));
                    }
                    free.push(variable);
                }
                cursor.semicolon("the free variables")?;
            } else if at_import(cursor) {
                cursor.advance();
                let target = self.targets[&(file, cursor.take_name().name)];
                cursor.semicolon("the import")?;
                if self.read.insert(target) {
                    let mut inner = Cursor::in_import(cursor.source(), target - 1)?;
                    let (header, _) = deep(|| self.declarations(&mut inner, target))?;
                    self.imported = std::mem::take(&mut self.imported).or(header);
                    if inner.kind() != Kind::End {
                        inner.question()?;
                    }
                    cursor.constants.extend(inner.constants);
                }
            } else if !header.take_line(cursor)? {
                return Ok((header, free));
            }
        }
    }

    fn constant(&mut self, cursor: &mut Cursor) -> Result<()> {
        cursor.advance();
        let name = cursor.identifier("a name")?;
        cursor.advance();
        let mut constant: Constant = cursor.constant()?;
        cursor.semicolon("the constant")?;
        if let Some((_, value)) =
            self.settings.constants.iter().rfind(|(set, _)| *set == *name.name)
        {
            constant = constant.replaced(&name.name, value)?;
        }
        cursor.constants.insert(name.name, constant);
        Ok(())
    }
}

fn declaration(cursor: &mut Cursor) -> Result<Declaration> {
    let is_pred = cursor.at("pred");
    cursor.advance();
    let name = cursor.identifier("a name")?;
    let mut parameters = Vec::new();
    if cursor.at("(") {
        let opening = cursor.advance();
        while !cursor.at(")") && (parameters.is_empty() || cursor.eat(",")) {
            parameters.push(cursor.identifier("a parameter")?);
        }
        cursor.close(")", opening)?;
    }
    cursor.expect(
        "=",
        if is_pred { "pred name(x, y) = condition;" } else { "def name(x, y) = weight;" },
    )?;
    let body = cursor.expression()?;
    cursor.semicolon("the definition")?;
    Ok(Declaration { is_pred, name, parameters, body })
}
