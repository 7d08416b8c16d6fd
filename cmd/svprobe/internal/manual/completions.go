package manual

import (
	"fmt"
	"strings"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
)

// word returns what is typed after the main command to choose a subcommand.
func (c *Command) word() string { return c.Name[strings.LastIndexByte(c.Name, ' ')+1:] }

func takesFile(flag nmapargs.Flag) bool { return flag.Value() == "FILE" || flag.Value() == "BASE" }

// choices returns the values that a flag may have, with spaces between, or "".
func choices(flag nmapargs.Flag) string {
	if !strings.Contains(flag.Value(), "|") {
		return ""
	}
	return strings.ReplaceAll(flag.Value(), "|", " ")
}

// Bash returns completions for bash. They need no bash-completion package. The
// arguments of the main command are hosts, and those of subcommands are files.
func Bash(main Command, subcommands ...Command) string {
	out := new(strings.Builder)
	fmt.Fprintf(out, `_%s() {
	local word=$2 flag=$3 flags offer
	# Bash splits --flag=value at the equals sign.
	if [[ ${COMP_WORDS[COMP_CWORD]} == = ]]; then
		flag=${COMP_WORDS[COMP_CWORD-1]}=
	elif [[ $flag == = ]]; then
		flag=${COMP_WORDS[COMP_CWORD-2]}=
	fi
	case $((COMP_CWORD > 1))${COMP_WORDS[1]} in
`, main.Name)
	var words []string
	for _, sub := range subcommands {
		words = append(words, sub.word())
		writeBashCase(out, "1"+sub.word(), "-f", sub.Flags)
	}
	writeBashCase(out, "*", "-A hostname", main.Flags)
	fmt.Fprintf(out, `	esac
	((COMP_CWORD > 1)) || offer+=(-W '%s')
	[[ $word == -* && $flags ]] && offer=(-W "$flags")
	[[ ${offer[0]} == -[fd] ]] && compopt -o filenames 2>/dev/null
	COMPREPLY=()
	local line
	while IFS= read -r line; do COMPREPLY+=("$line"); done < <(compgen "${offer[@]}" -- "$word")
}
complete -F _%[2]s %[2]s
`, strings.Join(words, " "), main.Name)
	return out.String()
}

// writeBashCase sets offer to the arguments of compgen, and flags unless the word is a value.
func writeBashCase(out *strings.Builder, pattern, arguments string, flags []nmapargs.Flag) {
	fmt.Fprintf(out, "\t%s)\n\t\tcase $flag in\n", pattern)
	var all []string
	for _, flag := range flags {
		all = append(all, flag.Spellings()...)
		if flag.Value() == "" {
			continue
		}
		before := strings.Join(flag.Spellings(), "=|") + "="
		if flag.NeedsValue() {
			before += "|" + strings.Join(flag.Spellings(), "|")
		}
		offer := "-W '" + choices(flag) + "'"
		if takesFile(flag) {
			offer = "-f"
		} else if flag.Value() == "DIR" {
			offer = "-d"
		}
		fmt.Fprintf(out, "\t\t%s) offer=(%s) ;;\n", before, offer)
	}
	fmt.Fprintf(out, "\t\t*) offer=(%s) flags='%s' ;;\n\t\tesac ;;\n", arguments, strings.Join(all, " "))
}

// Zsh is Bash for zsh, as a file for $fpath.
func Zsh(main Command, subcommands ...Command) string {
	out := new(strings.Builder)
	fmt.Fprintf(out, "#compdef %s\n\ncase $((CURRENT > 2))$words[2] in\n", main.Name)
	var words []string
	for _, sub := range subcommands {
		words = append(words, sub.word())
		fmt.Fprintf(out, "1%s)\n\tshift words\n\t((CURRENT--))\n", sub.word())
		writeZshArguments(out, sub.Flags, "*:file:_files")
	}
	fmt.Fprintf(out, "*)\n\t((CURRENT > 2)) || [[ $PREFIX == -* ]] || compadd %s\n", strings.Join(words, " "))
	writeZshArguments(out, main.Flags, "*:target:_hosts")
	return out.String() + "esac\n"
}

func writeZshArguments(out *strings.Builder, flags []nmapargs.Flag, rest string) {
	escape := strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`, ":", `\:`, "'", `'\''`)
	out.WriteString("\t_arguments -S \\\n")
	for _, flag := range flags {
		for _, spelling := range flag.Spellings() {
			joint, value := zshValue(flag, spelling)
			fmt.Fprintf(out, "\t\t'*%s%s[%s]%s' \\\n", spelling, joint, escape.Replace(flag.Text), value)
		}
	}
	fmt.Fprintf(out, "\t\t'%s' ;;\n", rest)
}

// zshValue returns how a value is joined to a spelling, and how it is completed.
func zshValue(flag nmapargs.Flag, spelling string) (joint, value string) {
	action := " "
	switch {
	case flag.Value() == "":
		return "", ""
	case takesFile(flag):
		action = "_files"
	case flag.Value() == "DIR":
		action = "_files -/"
	case choices(flag) != "":
		action = "(" + choices(flag) + ")"
	}
	value = ":" + strings.ReplaceAll(flag.Value(), ":", `\:`) + ":" + action
	switch long := strings.HasPrefix(spelling, "--"); {
	case long && flag.NeedsValue():
		return "=", value
	case long:
		return "=-", ":" + value
	case flag.NeedsValue():
		return "+", value
	}
	return "-", ":" + value
}
