-- One read-only window beside the script, which shows the latest report.
local M = {}

local NAME = "stacklens://report"

---@return integer
local function report_buffer()
  local buffer = vim.fn.bufnr(NAME)
  if buffer == -1 then
    buffer = vim.api.nvim_create_buf(false, true)
    vim.api.nvim_buf_set_name(buffer, NAME)
    vim.bo[buffer].bufhidden = "wipe"
    vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = buffer, desc = "Close the report" })
  end
  return buffer
end

---@param text string
function M.show(text)
  local buffer = report_buffer()
  vim.bo[buffer].modifiable = true
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, vim.split(vim.trim(text), "\n"))
  vim.bo[buffer].modifiable = false
  if vim.fn.bufwinid(buffer) == -1 then
    local window = vim.api.nvim_open_win(buffer, false, { split = "right", win = -1, style = "minimal" })
    vim.wo[window].linebreak = true
    vim.wo[window].breakindent = true
  end
end

return M
