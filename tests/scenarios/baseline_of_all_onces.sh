# A baseline's entry for `{ANY}.**` goes on excusing the findings that now name its once results.
echo 'class LAB feature
a: CELL [INTEGER] once create Result.put (0) end
b: CELL [INTEGER] once create Result.put (0) end
count: INTEGER
probe: INTEGER do a.put (1); b.put (1); count := 1 end
end' > lab.e
echo 'version = 2
findings = [{ class = "LAB", feature = "probe", rule = "impure-query", subject = "{ANY}.**" }]' > baseline.toml
said=$("$EIFRAME" check lab.e --baseline baseline.toml --format concise 2> /dev/null)
[ "$(wc -l <<< "$said")" = 1 ] && grep -q '`count`' <<< "$said" || fail "$said"
