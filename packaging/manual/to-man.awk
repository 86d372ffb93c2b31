# Turns the Markdown of this project into a manual page: headings, paragraphs, lists, code and
# tables, whose rows become tagged paragraphs. It needs the variables version, date and build.
#
# A page starts with "# NAME SECTION". The line "@include FILE" stands for that file less its title,
# and "@include FILE HEADING" for what is under that heading. Included headings are subsections,
# but for the "##" of a file in BUILD.

function plain(character, literal) {
    if (character == "\\") return "\\e"
    if (character == "\"") return "\\(dq"
    if (character == "^") return "\\(ha"
    if (character == "~") return "\\(ti"
    if (!literal) return character
    if (character == "-") return "\\-"
    if (character == "'") return "\\(aq"
    if (character == "`") return "\\(ga"
    return character
}

function escaped(text, literal,    i, result) {
    result = ""
    for (i = 1; i <= length(text); i++) result = result plain(substr(text, i, 1), literal)
    return result
}

# Makes a link's target relative to docs/. In the included page it is relative to that page's folder.
function from_docs(file) {
    return sub(/^\.\.\//, "", file) ? file : included_folder file
}

# A link or a picture becomes its text, followed by the path of the file that it points to.
function unlinked(text,    result, link, label, file) {
    result = ""
    while (match(text, /\[[^][]+\]\([^() ]+\)/)) {
        result = result substr(text, 1, RSTART - 1 - (substr(" " text, RSTART, 1) == "!"))
        link = substr(text, RSTART + 1, RLENGTH - 2)
        text = substr(text, RSTART + RLENGTH)
        label = substr(link, 1, index(link, "](") - 1)
        file = substr(link, length(label) + 3)
        sub(/#.*/, "", file)
        result = result label (file == "" ? "" : " (" from_docs(file) ")")
    }
    return result text
}

# Outside code, a word that starts with a dash is an option.
function prose(text) {
    text = escaped(unlinked(text), 0)
    gsub(/\*\*/, "", text)
    while (match(text, /(^|[ (])(\\-[a-z]*)*-/))
        text = substr(text, 1, RSTART + RLENGTH - 2) "\\-" substr(text, RSTART + RLENGTH)
    return text
}

function styled(text,    parts, count, i, result) {
    count = split(unlinked(text), parts, "`")
    result = "\\&"
    for (i = 1; i <= count; i++)
        result = result (i % 2 ? prose(parts[i]) : "\\fB" escaped(parts[i], 1) "\\fR")
    return result
}

function flush() {
    if (paragraph != "") print styled(paragraph)
    paragraph = ""
}

function split_row(line, cells,    count, i) {
    gsub(/\\\|/, "\001", line)
    count = split(substr(line, 2), cells, "|") - 1
    for (i = 1; i <= count; i++) {
        gsub(/^ +| +$/, "", cells[i])
        gsub(/\001/, "|", cells[i])
    }
    return count
}

function sentence(text) {
    return text ~ /[.?]$/ ? text : text "."
}

# The cells after the first go by their headers, unless there is only one.
function table_row(line,    cells, count, i) {
    if (!in_table) {
        in_table = split_row(line, headers)
        return
    }
    if (line ~ /^[-|: ]+$/) return
    count = split_row(line, cells)
    print ".TP\n" styled(cells[1])
    if (cells[count] != "")
        print styled((count == 2 || headers[count] == "Meaning" ? "" : headers[count] ": ") \
            sentence(cells[count]))
    for (i = 2; i < count; i++)
        if (cells[i] != "") print styled(headers[i] ": " sentence(cells[i]))
    print "\\&"
}

function heading(line, is_section) {
    sub(/^#+ /, "", line)
    gsub(/`/, "", line)
    print (is_section ? ".SH \"" toupper(line) : ".SS \"" escaped(line, 1)) "\""
}

function convert(line, has_sections) {
    if (line ~ /^ *```/) {
        flush()
        in_code = !in_code
        print (in_code ? ".PP\n.RS 4\n.EX" : ".EE\n.RE")
        return
    }
    if (in_code) {
        print "\\&" escaped(line, 1)
        return
    }
    if (line !~ /^\|/) in_table = 0
    if (line ~ /^(\||#+ |- |[0-9]+\. |$)/) flush()

    if (line ~ /^\|/) {
        table_row(line)
    } else if (line ~ /^#+ /) {
        heading(line, has_sections && line ~ /^## /)
        after_heading = 1
        return
    } else if (match(line, /^(-|[0-9]+\.) /)) {
        print ".IP " (line ~ /^-/ ? "\\(bu 2" : substr(line, 1, RLENGTH) "3")
        paragraph = substr(line, RLENGTH + 1)
    } else if (line != "") {
        if (paragraph == "" && !after_heading) print ".PP"
        sub(/^ +/, "", line)
        paragraph = paragraph (paragraph == "" ? "" : " ") line
    }
    if (line != "") after_heading = 0
}

function include(file, wanted,    line, level, depth, found, fenced, is_built) {
    is_built = sub(/^BUILD/, build, file)
    included_folder = file
    gsub(/^docs\/|[^\/]*$/, "", included_folder)
    found = wanted == ""
    while ((getline line <file) > 0) {
        if (line ~ /^ *```/) fenced = !fenced
        level = !fenced && match(line, /^#+ /) ? RLENGTH - 1 : 0
        if (found && level && level <= depth) break
        if (found && level != 1) convert(line, is_built)
        if (!found && level && substr(line, level + 2) == wanted) {
            found = 1
            depth = level
        }
    }
    flush()
    included_folder = ""
    if (close(file) != 0 || !found) {
        print FILENAME ": cannot include " file " " wanted | "cat >&2"
        exit 1
    }
}

FNR == 1 {
    printf ".TH %s %s %s \"userpool %s\"\n.nr HY 0\n.nh\n.ad l\n", toupper($2), $3, date, version
    next
}

# In the form that whatis reads.
/^@name / {
    sub(/^@name /, "")
    sub(/ - /, " \\- ")
    print ".SH NAME\n" $0
    next
}

/^@include / {
    flush()
    include($2, substr($0, length($1 " " $2 " ") + 1))
    next
}

{ convert($0, 1) }

END { flush() }
