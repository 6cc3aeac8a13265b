-- Sends the server's commands, and shows what comes back.
local report = require("stacklens.report")
local failure = require("stacklens.failure")

local M = {}

---@class stacklens.Path
---@field number integer
---@field title string

---@class stacklens.Result
---@field text string
---@field paths? stacklens.Path[]
---@field error? { message: string }
---@field error_range? lsp.Range

---@param buffer integer
---@return vim.lsp.Client?
function M.client(buffer)
  local name = vim.bo[buffer].filetype == "rust" and "stacklens_rust" or "stacklens"
  local client = vim.lsp.get_clients({ bufnr = buffer, name = name })[1]
  if not client then
    vim.notify("Stacklens: go to a script first; if this is one, see :checkhealth stacklens", vim.log.levels.ERROR)
  end
  return client
end

---@param buffer integer
---@param paths stacklens.Path[]
local function pick_path(buffer, paths)
  ---@param path stacklens.Path
  ---@return string
  local function title(path)
    return path.title
  end
  -- The default picker blocks, and the report should be in view behind it.
  vim.cmd.redraw()
  vim.ui.select(paths, { prompt = "Run a path", format_item = title }, function(path)
    if path then
      M.execute(buffer, "stacklens.run", { { uri = vim.uri_from_bufnr(buffer), path = path.number } })
    end
  end)
end

---@param buffer integer
---@param command string
---@param arguments any[]
function M.execute(buffer, command, arguments)
  local client = M.client(buffer)
  if not client then
    return
  end
  local tick = vim.b[buffer].changedtick

  ---@param problem? lsp.ResponseError
  ---@param result stacklens.Result
  local function show(problem, result)
    if problem then
      vim.notify("Stacklens: " .. problem.message, vim.log.levels.ERROR)
      return
    end
    report.show(result.text)
    -- After an edit the range would point at other text.
    if vim.api.nvim_buf_is_loaded(buffer) and vim.b[buffer].changedtick == tick then
      failure.clear(buffer)
      if result.error and result.error_range then
        failure.show(buffer, result.error_range, result.error.message, client.offset_encoding)
      end
      if result.paths and #result.paths > 0 then
        pick_path(buffer, result.paths)
      end
    end
  end

  client:request("workspace/executeCommand", { command = command, arguments = arguments }, show, buffer)
end

return M
