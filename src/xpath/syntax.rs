//! The syntax tree. Chains of operators and of steps are flat lists, so a tree is only as deep as
//! its brackets are nested, and the parser bounds that.

use std::fmt;

/// An expression, and the byte of the query at which it starts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub offset: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ExprKind {
    Or(Vec<Expr>),
    And(Vec<Expr>),
    /// Folded from the left, as is `Arithmetic`. The list is never empty.
    Compare(Box<Expr>, Vec<(Comparison, Expr)>),
    Arithmetic(Box<Expr>, Vec<(Operator, Expr)>),
    Negate(Box<Expr>),
    Union(Vec<Expr>),
    /// `//`, `.`, `..` and `@` are spelled out as steps. `/` alone has none.
    Path(Start, Vec<Step>),
    /// A node-set with predicates: `(//a)[1]`.
    Filter(Box<Expr>, Vec<Expr>),
    Literal(String),
    Number(f64),
    Variable(String),
    /// The number of arguments is right, and those that must be node-sets are.
    Call(Function, Vec<Expr>),
}

impl Expr {
    /// Variables hold no nodes, so this is known before anything is evaluated.
    pub fn selects_nodes(&self) -> bool {
        matches!(
            self.kind,
            ExprKind::Union(_) | ExprKind::Path(..) | ExprKind::Filter(..) | ExprKind::Call(Function::Id, _)
        )
    }
}

/// Where a path starts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Start {
    Root,
    Context,
    Nodes(Box<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Step {
    pub axis: Axis,
    pub test: NodeTest,
    pub predicates: Vec<Expr>,
    pub offset: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum NodeTest {
    /// `local` is `None` for a star: `*` is `Prefix::Any` with no local name.
    Name {
        prefix: Prefix,
        local: Option<String>,
    },
    Node,
    Text,
    Comment,
    Instruction(Option<String>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Prefix {
    None,
    Any,
    Named(String),
}

impl fmt::Display for NodeTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name { prefix: Prefix::Any, local: None } => f.write_str("*"),
            Self::Name { prefix, local } => {
                let local = local.as_deref().unwrap_or("*");
                match prefix {
                    Prefix::None => f.write_str(local),
                    Prefix::Any => write!(f, "*:{local}"),
                    Prefix::Named(prefix) => write!(f, "{prefix}:{local}"),
                }
            }
            Self::Node => f.write_str("node()"),
            Self::Text => f.write_str("text()"),
            Self::Comment => f.write_str("comment()"),
            Self::Instruction(None) => f.write_str("processing-instruction()"),
            Self::Instruction(Some(target)) => write!(f, "processing-instruction('{target}')"),
        }
    }
}

/// Declares an enum whose variants each have one spelling in a query.
macro_rules! spelled {
    ($name:ident { $($variant:ident = $spelling:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $name { $($variant,)* }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $spelling,)* }
            }

            pub fn named(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|each| each.name() == name)
            }
        }
    };
}

spelled!(Comparison {
    Equal = "=",
    NotEqual = "!=",
    Less = "<",
    LessOrEqual = "<=",
    Greater = ">",
    GreaterOrEqual = ">=",
});

impl Comparison {
    /// The comparison that says the same of swapped operands.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::Equal | Self::NotEqual => self,
        }
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }
}

spelled!(Operator {
    Add = "+",
    Subtract = "-",
    Multiply = "*",
    Divide = "div",
    Modulo = "mod",
});

spelled!(Axis {
    Ancestor = "ancestor",
    AncestorOrSelf = "ancestor-or-self",
    Attribute = "attribute",
    Child = "child",
    Descendant = "descendant",
    DescendantOrSelf = "descendant-or-self",
    Following = "following",
    FollowingSibling = "following-sibling",
    Namespace = "namespace",
    Parent = "parent",
    Preceding = "preceding",
    PrecedingSibling = "preceding-sibling",
    Itself = "self",
});

impl Axis {
    /// Whether positions on the axis count against document order.
    pub fn is_reverse(self) -> bool {
        matches!(self, Self::Ancestor | Self::AncestorOrSelf | Self::Preceding | Self::PrecedingSibling)
    }
}

spelled!(Function {
    Last = "last",
    Position = "position",
    Count = "count",
    Id = "id",
    LocalName = "local-name",
    NamespaceUri = "namespace-uri",
    Name = "name",
    String = "string",
    Concat = "concat",
    StartsWith = "starts-with",
    Contains = "contains",
    SubstringBefore = "substring-before",
    SubstringAfter = "substring-after",
    Substring = "substring",
    StringLength = "string-length",
    NormalizeSpace = "normalize-space",
    Translate = "translate",
    Boolean = "boolean",
    Not = "not",
    True = "true",
    False = "false",
    Lang = "lang",
    Number = "number",
    Sum = "sum",
    Floor = "floor",
    Ceiling = "ceiling",
    Round = "round",
    EndsWith = "ends-with",
    LowerCase = "lower-case",
    UpperCase = "upper-case",
    Matches = "matches",
    Replace = "replace",
    StringJoin = "string-join",
    Min = "min",
    Max = "max",
    Avg = "avg",
});

impl Function {
    /// The fewest and the most arguments.
    pub fn arity(self) -> (usize, usize) {
        use Function::*;
        match self {
            Last | Position | True | False => (0, 0),
            LocalName | NamespaceUri | Name | String | StringLength | NormalizeSpace | Number => (0, 1),
            Count | Id | Boolean | Not | Lang | Sum | Floor | Ceiling | Round => (1, 1),
            LowerCase | UpperCase | Min | Max | Avg => (1, 1),
            StringJoin => (1, 2),
            StartsWith | EndsWith | Contains | SubstringBefore | SubstringAfter => (2, 2),
            Substring | Matches => (2, 3),
            Concat => (2, usize::MAX),
            Translate => (3, 3),
            Replace => (3, 4),
        }
    }

    /// Whether the first argument must be a node-set.
    pub fn takes_nodes(self) -> bool {
        matches!(self, Self::Count | Self::Sum | Self::LocalName | Self::NamespaceUri | Self::Name)
    }
}
