-- Stands in for a plugin manager: applies the manual's lazy.nvim recipe to the clone in CLONE.
local manual = table.concat(vim.fn.readfile(vim.env.CLONE .. "/docs/editors.md"), "\n")
local spec = assert(load("return " .. manual:match("```lua\n(.-)```")))()

local build = vim.system({ "sh", "-c", spec.build }, { cwd = vim.env.CLONE }):wait()
assert(build.code == 0, build.stderr)
spec.config({ dir = vim.env.CLONE })

vim.cmd("filetype on | edit " .. vim.env.CLONE .. "/examples/coinrelay/split.crs")
local has_hints = vim.wait(20000, function()
  return #vim.lsp.inlay_hint.get({ bufnr = 0 }) > 0
end)
assert(has_hints, "the server gave no hints")
vim.treesitter.get_parser():parse()
assert(vim.treesitter.get_captures_at_pos(0, 4, 0)[1].capture == "function", "tree-sitter gave no colours")
io.write("recipe: 1 passed, 0 failed\n")
