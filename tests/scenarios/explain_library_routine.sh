# A trace or a sketch names a library's routine as the cause of a wide frame. The user must be able to
# ask `explain` about that routine, with the same paths and options.
mkdir lib app
echo 'class GAUGE feature level: INTEGER; raise do level := level + 1 end end' > lib/gauge.e
echo 'class PANEL feature g: GAUGE; press do g.raise end end' > app/panel.e
"$EIFRAME" explain GAUGE.raise app --library lib > out.txt 2>&1 || fail "$(head -1 out.txt)"
grep -q level out.txt || fail "the frame is not shown"
