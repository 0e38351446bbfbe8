-- The output routines of media and of `io`, which change no Eiffel object; EiffelBase has no such class.
deferred class KERNEL_WRITER
feature
	put_string, putstring, put_string_32 (s: READABLE_STRING_GENERAL) external "built_in" end
	put_character, putchar (c: CHARACTER) external "built_in" end
	put_boolean, putbool (b: BOOLEAN) external "built_in" end
	put_integer, putint, put_integer_8, put_integer_16, put_integer_32, put_integer_64 (n: INTEGER_64) external "built_in" end
	put_natural, put_natural_8, put_natural_16, put_natural_32, put_natural_64 (n: NATURAL_64) external "built_in" end
	put_real, putreal, put_real_32, put_double, putdouble, put_real_64 (x: REAL_64) external "built_in" end
	put_new_line, new_line external "built_in" end
end

-- The value of `io`.
class STD_FILES
inherit KERNEL_WRITER
feature
	default_output: detachable PLAIN_TEXT_FILE
	input: PLAIN_TEXT_FILE once create Result.make_with_name ("input") end
	output: PLAIN_TEXT_FILE once create Result.make_with_name ("output") end
	error: PLAIN_TEXT_FILE once create Result.make_with_name ("error") end
	standard_default: PLAIN_TEXT_FILE do Result := if attached default_output as f then f else output end end
	set_error_default do default_output := error end
	set_output_default do default_output := output end
	set_file_default (f: PLAIN_TEXT_FILE) do default_output := f end
	last_string, laststring: STRING do Result := input.last_string end
	last_character, lastchar: CHARACTER do Result := input.last_character end
	last_integer, lastint, last_integer_32: INTEGER do Result := input.last_integer end
	last_integer_64: INTEGER_64 do Result := input.last_integer_64 end
	last_natural, last_natural_32: NATURAL do Result := input.last_natural end
	last_real, lastreal, last_real_32: REAL do Result := input.last_real end
	last_double, lastdouble, last_real_64: DOUBLE do Result := input.last_double end
	read_line, readline do input.read_line end
	read_word, readword do input.read_word end
	read_stream, readstream (n: INTEGER) do input.read_stream (n) end
	read_character, readchar do input.read_character end
	read_integer, readint, read_integer_32 do input.read_integer end
	read_integer_64 do input.read_integer_64 end
	read_natural, read_natural_32 do input.read_natural end
	read_real, readreal do input.read_real end
	read_double, readdouble do input.read_double end
	next_line, to_next_line external "built_in" end
end

-- What is read and written.
deferred class IO_MEDIUM
inherit
	KERNEL_WRITER
	DISPOSABLE
	STRING_HANDLER
feature
	dispose do close end
	last_string: STRING
	last_character, separator: CHARACTER
	last_integer, bytes_read: INTEGER
	last_integer_64: INTEGER_64
	last_natural: NATURAL
	last_natural_8: NATURAL_8
	last_real: REAL
	last_double: DOUBLE
	exists, readable, extendible: BOOLEAN external "built_in" end
	is_closed, is_open_read, is_open_write: BOOLEAN deferred end
	close deferred end
	read_line, readline do last_string.wipe_out; last_string.append_character (' ') end
	read_word, readword do read_line; separator := ' ' end
	read_stream, readstream (n: INTEGER) do read_line; bytes_read := n + 1 end
	read_character, readchar do last_character := ' ' end
	kernel_read_digits do read_character; is_sequence_an_expected_numeric := True end
	read_integer, readint, read_integer_32 do kernel_read_digits; last_integer := 0 end
	read_integer_64 do kernel_read_digits; last_integer_64 := 0 end
	read_natural, read_natural_32 do kernel_read_digits; last_natural := 0 end
	read_natural_8 do kernel_read_digits; last_natural_8 := 0 end
	read_real, readreal do last_real := 0 end
	read_double, readdouble do last_double := 0 end
feature {NONE}
	is_sequence_an_expected_numeric: BOOLEAN
end

-- A file. What happens on the disk is in no frame.
deferred class FILE
inherit
	IO_MEDIUM
	UNBOUNDED [CHARACTER] redefine is_empty end
	SEQUENCE [CHARACTER] undefine readable redefine is_empty, off, exhausted, append end
feature
	item: CHARACTER do read_character; Result := last_character end
	index: INTEGER do Result := position end
	before, full, prunable: BOOLEAN do end
	extend, replace (c: CHARACTER) do put_character (c) end
	remove do end
	new_cursor: STRING_8_ITERATION_CURSOR do create Result.make (create {STRING}.make_empty) end
	append (f: like Current) do open_append; f.open_read; extend (f.item); f.close; close end
	wipe_out do open_write; close end
	file_pointer: POINTER
	descriptor_available: BOOLEAN
	make, make_with_name (a_name: READABLE_STRING_GENERAL) do internal_name := a_name; create last_string.make_empty; close end
	make_with_path (a_path: PATH) do make_with_name (a_path.name) end
	make_open_read, make_open_write, make_open_append, make_open_read_write, make_create_read_write (a_name: READABLE_STRING_GENERAL) do make_with_name (a_name); open_read end
	open_read, open_write, open_append, open_read_write, open_read_append, create_read_write do mode := 1; file_pointer := default_pointer end
	close do mode := 0; file_pointer := default_pointer; descriptor_available := False end
	rename_file (a_name: READABLE_STRING_GENERAL) do internal_name := a_name end
	name: STRING do Result := internal_name.as_string_8 end
	path: PATH do create Result.make_from_string (internal_name) end
	is_closed, is_open_read, is_open_write, is_open_append: BOOLEAN do Result := mode = 0 end
	end_of_file, after, off, exhausted, is_empty, is_readable, is_writable, is_creatable, is_executable, is_directory, is_plain, file_readable: BOOLEAN external "built_in" end
	count, position, date: INTEGER external "built_in" end
	start, finish, forth, back, next_line, flush, delete external "built_in" end
	go, move (n: INTEGER) external "built_in" end
feature {FILE}
	internal_name: READABLE_STRING_GENERAL
	mode: INTEGER
end

-- A file of text.
class PLAIN_TEXT_FILE
inherit FILE
create make, make_with_name, make_with_path, make_open_read, make_open_write, make_open_append, make_open_read_write, make_create_read_write
end

-- A file of bytes.
class RAW_FILE
inherit FILE redefine read_integer_64, read_natural, read_natural_32, read_natural_8 end
create make, make_with_name, make_with_path, make_open_read, make_open_write, make_open_append, make_open_read_write, make_create_read_write
feature
	read_integer_64 do bytes_read := 8; last_integer_64 := 0 end
	read_natural, read_natural_32 do bytes_read := 4; last_natural := 0 end
	read_natural_8 do bytes_read := 1; last_natural_8 := 0 end
end

-- The name of a file, which never changes.
class PATH
inherit
	HASHABLE undefine is_equal end
	COMPARABLE
	DEBUG_OUTPUT undefine is_equal end
create make_empty, make_current, make_from_string
feature {NONE}
	is_normalized: BOOLEAN
feature
	debug_output: IMMUTABLE_STRING_32 do Result := name end
	make_empty, make_current external "built_in" end
	make_from_string (s: READABLE_STRING_GENERAL) external "built_in" end
	name: IMMUTABLE_STRING_32 external "built_in" end
	utf_8_name: STRING external "built_in" end
	extension: detachable IMMUTABLE_STRING_32 external "built_in" end
	hash_code: INTEGER external "built_in" end
	is_empty, is_absolute, is_relative, is_simple, has_root: BOOLEAN external "built_in" end
	is_less alias "<", same_as, is_same_file_as (other: PATH): BOOLEAN external "built_in" end
	has_extension (s: READABLE_STRING_GENERAL): BOOLEAN external "built_in" end
	parent, entry, root, absolute_path, canonical_path: PATH external "built_in" end
	extended, appended, appended_with_extension (s: READABLE_STRING_GENERAL): PATH external "built_in" end
	extended_path (other: PATH): PATH external "built_in" end
end
