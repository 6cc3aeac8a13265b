-- :checkhealth stacklens
local M = {}

function M.check()
  vim.health.start("Stacklens")
  local languages = require("stacklens.languages")
  local filetypes = languages.filetypes()
  if #vim.tbl_filter(languages.has_parser, filetypes) == #filetypes then
    vim.health.ok("the tree-sitter parsers load")
  else
    vim.health.warn("a tree-sitter parser is missing, so colours come from the server", "run `editors/install.sh nvim`")
  end
  local server = require("stacklens.server").path()
  if vim.fn.executable(server) == 0 then
    vim.health.error("found no server: " .. server, "run `editors/install.sh nvim`, or put `stacklens` on the PATH")
    return
  end
  local result = vim.system({ server, "--version" }, { text = true }):wait()
  if result.code == 0 then
    vim.health.ok(("%s at %s"):format(vim.trim(result.stdout or ""), server))
  else
    vim.health.error(("%s does not start: %s"):format(server, result.stderr))
  end
end

return M
