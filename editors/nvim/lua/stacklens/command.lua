-- The :Stacklens command.
local run = require("stacklens.run")

local M = {}

---The characters last selected, if the range came from them; else the range's whole lines.
---@param call vim.api.keyset.create_user_command.command_args
---@param encoding string
---@return lsp.Range
local function selection(call, encoding)
  local is_last_selection = call.range == 2 and call.line1 == vim.fn.line("'<") and call.line2 == vim.fn.line("'>")
  if is_last_selection and vim.fn.visualmode() == "v" then
    return vim.lsp.util.make_given_range_params(nil, nil, 0, encoding --[[@as "utf-8"|"utf-16"]]).range
  end
  return { start = { line = call.line1 - 1, character = 0 }, ["end"] = { line = call.line2, character = 0 } }
end

---@param call vim.api.keyset.create_user_command.command_args
function M.dispatch(call)
  local buffer = vim.api.nvim_get_current_buf()
  local client = run.client(buffer)
  if not client then
    return
  end
  local action, rest = call.args:match("^(%S+)%s*(.-)%s*$")
  local uri = vim.uri_from_bufnr(buffer)
  if action == "run" then
    run.execute(buffer, "stacklens.run", { { uri = uri, scenario = rest ~= "" and rest or nil } })
  elseif action == "debug" then
    require("stacklens.debug").start(buffer)
  elseif action == "paths" then
    run.execute(buffer, "stacklens.paths", { { uri = uri } })
  elseif action == "eval" and rest ~= "" then
    run.execute(buffer, "stacklens.evaluate", { { language = vim.bo.filetype, text = rest } })
  elseif action == "eval" then
    run.execute(buffer, "stacklens.evaluate", { { uri = uri, range = selection(call, client.offset_encoding) } })
  elseif action == "hints" then
    vim.lsp.inlay_hint.enable(not vim.lsp.inlay_hint.is_enabled({ bufnr = buffer }), { bufnr = buffer })
  else
    vim.notify("Stacklens takes run, debug, paths, eval or hints; see :help :Stacklens", vim.log.levels.ERROR)
  end
end

return M
