-- The debug adapter, for nvim-dap.
local M = {}

---@param program string
---@return table
local function configuration(program)
  return { type = "stacklens", request = "launch", name = "Debug the script", program = program, stopOnEntry = true }
end

---Leaves alone what the user has configured.
---@return table? dap nvim-dap, if it is installed
function M.register()
  local is_installed, dap = pcall(require, "dap")
  if not is_installed then
    return nil
  end
  local configs = vim.lsp.config --[[@as table<string, vim.lsp.Config?>]]
  local server = (configs["stacklens"] or {}).cmd
  local command = type(server) == "table" and server[1] or require("stacklens.server").path()
  dap.adapters.stacklens = dap.adapters.stacklens or { type = "executable", command = command, args = { "dap" } }
  for _, filetype in ipairs(require("stacklens.languages").filetypes()) do
    dap.configurations[filetype] = dap.configurations[filetype] or { configuration("${file}") }
  end
  return dap --[[@as table]]
end

---Saves the script, as the adapter reads its file.
---@param buffer integer
function M.start(buffer)
  local dap = M.register()
  if not dap then
    vim.notify("Stacklens: debugging needs the nvim-dap plugin", vim.log.levels.ERROR)
    return
  end
  vim.api.nvim_buf_call(buffer, function()
    vim.cmd.update()
  end)
  dap.run(configuration(vim.api.nvim_buf_get_name(buffer)))
end

return M
