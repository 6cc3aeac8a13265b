-- Sends the server's commands, and shows what comes back.
local report = require("stacklens.report")
local failure = require("stacklens.failure")

local M = {}

---@class stacklens.Result
---@field text string
---@field error? { message: string }
---@field error_range? lsp.Range

---@param buffer integer
---@return vim.lsp.Client?
function M.client(buffer)
  local client = vim.lsp.get_clients({ bufnr = buffer, name = "stacklens" })[1]
  if not client then
    vim.notify("Stacklens: go to a script first; if this is one, see :checkhealth stacklens", vim.log.levels.ERROR)
  end
  return client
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
    end
  end

  client:request("workspace/executeCommand", { command = command, arguments = arguments }, show, buffer)
end

return M
