local M = {}

---The server that was installed with the plugin, else the one on the PATH.
---@return string
function M.path()
  return vim.api.nvim_get_runtime_file("bin/stacklens", false)[1] or "stacklens"
end

return M
